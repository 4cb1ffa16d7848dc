"""The page in a real browser."""

import html
import math
import re

import pytest
from playwright.sync_api import expect

from dcop_actors import Problem, Role, load, solve
from tests.problems import SAMPLES, SCENARIOS
from tests.support.watching import HOSTILE, HOSTILE_NAMES, listed, packed, position, records

COLOURING = SCENARIOS / "colouring.yaml"


@pytest.fixture
def scripted(tmp_path):
    """Makes the trace of a run in which each agent takes the value at the given index."""

    def trace_of(problem, show_tables=False, **indices):
        class Scripted(Role):
            needs_tree = True

            async def run(self):
                self.decide(indices[self.variable])

        solve(problem, algorithm=Scripted, trace=tmp_path / "trace", show_tables=show_tables)
        return tmp_path / "trace"

    return trace_of


def labels(page):
    return set(page.locator(".label").all_text_contents())


def agent(page, name):
    return page.locator(".agent").filter(has_text=re.compile(f"^{re.escape(name)}$"))


def test_it_opens_at_the_solver_and_steps_by_mouse_and_by_keyboard(replay):
    page = replay(COLOURING, "--algorithm", "dpop")
    expect(page.locator("#facts")).to_contain_text("statusoptimalcost8 (min)")
    expect(page.locator("#payload")).to_contain_text("roledpop")
    start = position(page)
    page.click("#step")
    page.keyboard.press("ArrowRight")
    assert position(page) == start + 2
    expect(page.locator(".row.current")).to_contain_text(re.compile(f"^{start + 2}.*UTIL"))
    page.click("#back")
    page.keyboard.press("ArrowLeft")
    assert position(page) == start
    page.keyboard.press("Home")
    page.keyboard.press("ArrowLeft")
    assert position(page) == 1
    page.click("#scrub")
    assert 0.4 < position(page) / int(page.get_attribute("#scrub", "max")) < 0.6


def test_values_appear_as_they_are_decided_and_go_when_scrubbed_back(replay):
    page = replay(COLOURING)
    undecided = labels(page)
    assert "france" in undecided
    page.select_option("#filter-type", "decision")
    page.click("#step")
    (decided,) = labels(page) - undecided
    _, name, _, value = page.inner_text(".row.current").split("\n")
    assert decided == value.replace("value", name)
    page.click("#to-end")
    values = dict(label.split("=") for label in labels(page))
    assert load(COLOURING).problem.cost(values) == 8
    page.locator("#scrub").fill("0")
    assert labels(page) == undecided


def test_it_plays_to_the_end_with_messages_on_the_move_and_pauses(replay):
    page = replay(COLOURING)
    start, picture = position(page), "document.getElementById('mail').toDataURL()"
    blank = page.evaluate(picture)
    page.click("#play")
    page.wait_for_function(f"blank => {picture} != blank", arg=blank)
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_have_attribute("aria-label", "Play")
    assert position(page) > start
    page.select_option("#speed", "100")
    page.click("#play")
    expect(page.locator("#payload")).to_contain_text("statusoptimal")
    expect(page.locator("#play")).to_have_attribute("aria-label", "Play")


def test_shift_steps_a_whole_cycle(replay):
    page = replay(COLOURING, "--algorithm", "bnb-adopt+", "--schedule", "cycles")
    for cycle in range(3):
        page.keyboard.press("Shift+ArrowRight")
        expect(page.locator("#position")).to_contain_text(f"cycle {cycle}")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#position")).to_contain_text("cycle 3")


def test_filters_narrow_the_list_and_a_click_shows_a_payload(replay):
    page = replay(COLOURING)
    page.select_option("#filter-type", "VALUE")
    assert [row[2] for row in listed(page)] == ["VALUE"] * 5
    expect(page.locator("#matches")).to_contain_text("5 of ")
    page.select_option("#filter-agent", label="switzerland")
    ((number, route, _, _),) = listed(page)
    assert route.endswith("→ switzerland")
    page.click(".row")
    assert position(page) == int(number)
    expect(page.locator("#payload dl")).to_contain_text(
        re.compile("^assignment{.*france=[a-z]{3,5}[ }]")
    )
    page.click("#clear")
    page.select_option("#filter-phase", "solve")
    page.fill("#filter-text", "ENTRIES=")
    assert [row[2] for row in listed(page)] == ["UTIL"] * 5


def test_the_sequence_chart_points_from_sender_to_recipient(replay):
    page = replay(COLOURING)
    page.select_option("#filter-type", "UTIL")
    routes = [row[1].split(" → ") for row in listed(page)]
    page.click("#show-sequence")
    lifelines = {
        name.text_content(): float(
            re.match(r"translate\((\S+)", name.get_attribute("transform"))[1]
        )
        for name in page.locator("#lifelines text").all()
    }
    arrows = [path.get_attribute("d") for path in page.locator(".arrow path").all()]
    ends = [list(map(float, re.match(r"M(\S+) 16H(.+?)m", d).groups())) for d in arrows]
    assert ends == [[lifelines[name] for name in route] for route in routes]
    page.locator(".arrow").last.click()
    expect(page.locator("#payload")).to_contain_text(" → ".join(routes[-1]))


def test_a_click_on_an_agent_shows_its_separator_and_traffic(replay):
    page = replay(COLOURING, "--tree", "dfs")
    edges = {
        kind: page.get_attribute(f"#graph .edge.{kind}", "d").count("M")
        for kind in ("tree", "back")
    }
    assert edges == {"tree": 5, "back": 5}
    for layout in ("#show-tree", "#show-graph"):
        page.click(layout)
        agent(page, "switzerland").click()
        expect(page.locator("#agent")).to_contain_text("separatorfrance, germany")
        expect(page.locator("#agent tr", has_text="UTIL")).to_contain_text(
            re.compile(r"UTIL10\d+ B")
        )
        assert sorted(page.locator(".agent.above").all_text_contents()) == ["france", "germany"]
        page.keyboard.press("Escape")
        expect(page.locator("#agent")).to_be_hidden()


def test_the_graph_zooms_and_fits_again(replay):
    page = replay(COLOURING)
    fitted = agent(page, "france").bounding_box()
    page.hover("#graph", position={"x": 5, "y": 5})
    page.mouse.wheel(0, -200)
    page.wait_for_function(
        f"document.querySelectorAll('.agent')[1].getBoundingClientRect().x > {fitted['x'] + 50}"
    )
    page.click("#fit")
    assert agent(page, "france").bounding_box() == fitted


def test_the_charts_show_bounds_and_traffic_and_lead_to_the_messages(replay):
    page = replay(COLOURING)
    page.keyboard.press("End")
    expect(page.locator("#bounds-now")).to_have_text("lower 8upper 8")
    expect(page.locator("#bounds path.lower")).to_have_count(1)
    page.select_option("#filter-phase", "solve")
    expect(page.locator("#by-type button")).to_have_text(["UTIL5", "VALUE5"])
    expect(page.locator("#by-edge button")).to_have_text([re.compile(r".+ ↔ \D+2$")] * 5)
    page.locator("#by-edge button").first.click()
    assert [row[2] for row in listed(page)] == ["UTIL", "VALUE"]
    page.select_option("#measure", "bytes")
    expect(page.locator("#by-type button").first).to_contain_text(re.compile(r"\d+ B$"))


def test_hostile_names_stay_text(replay, write):
    page = replay(write(HOSTILE))
    assert page.title() == page.inner_text("h1") == "</title></script><b>t $data \\x1b[31m"
    page.keyboard.press("End")
    assert page.locator(".agent").all_text_contents() == HOSTILE_NAMES
    assert {label.partition("=<img")[0] for label in labels(page)} == set(HOSTILE_NAMES)
    agent(page, HOSTILE_NAMES[0]).click()
    expect(page.locator("#agent")).to_contain_text("<img src=x onerror=alert(1)>, \\x1b[2J")
    for name in HOSTILE_NAMES:
        expect(page.locator("#sheet")).to_contain_text(name)
        expect(page.locator("#by-edge")).to_contain_text(name)
    page.click("#show-sequence")
    assert set(page.locator("#lifelines text").all_text_contents()) == set(HOSTILE_NAMES)
    assert (page.locator("img, b:not(#agent dd > b)").count(), page.locator("script").count()) == (
        0,
        2,
    )


def test_a_long_run_of_many_agents_says_that_it_is_a_summary(replay, write, monkeypatch):
    monkeypatch.setattr("dcop_actors.observe.replay.excerpt.MOST_EVENTS", 1000)
    page = replay(
        write("problem: {generate: coloring, variables: 200}\nalgorithm: {name: dsa, rounds: 10}")
    )
    expect(page.locator("#notices")).to_contain_text("This is a summary")
    expect(page.locator("#by-type")).to_have_text("VALUE8,000")
    expect(page.locator("#show-tree")).to_be_disabled()
    assert page.locator(".row").count() < 30
    page.locator("#scrub").fill("50")
    expect(page.locator(".row.current")).to_contain_text("left out; see them with --from 51")


@pytest.mark.parametrize("whole_records", [1, 2, 3])
def test_a_partial_trace_says_so_and_every_control_works(view, write, whole_records):
    page = view(write(packed(records(SAMPLES / "trace-v1.gz")[:whole_records]), "partial"))
    expect(page.locator("#notices")).to_contain_text("This trace is partial")
    for key in (
        "End",
        "ArrowLeft",
        "Shift+ArrowLeft",
        "PageUp",
        "Space",
        "+",
        "Home",
        "Shift+ArrowRight",
    ):
        page.keyboard.press(key)
    for control in ("#show-sequence", "#bounds", "#show-graph", ".agent >> nth=0", "#step"):
        page.click(control)
    expect(page.locator("#agent")).to_contain_text("undecided")


def test_an_opening_has_its_own_stretch_and_count(replay):
    page = replay(COLOURING, "--algorithm", "tests.support.openings:OpenedDpop")
    assert page.locator("#phases span").all_text_contents() == ["opening", "tree", "solve"]
    assert re.search(r"\d+ for the opening, and \d+ for the tree", page.inner_text("#facts"))
    assert "solve phase" in page.inner_text("#payload")


MARKED = """
objective: min
cost_below: 9
domains: {d: {values: [0, 1, 2]}}
variables: {a: {domain: d}, b: {domain: d}, c: {domain: d}, e: {domain: d}}
constraints:
  "<b>own": {type: intention, function: 2.5 * a - 1}
  "</script>pair": {type: intention, function: 4 * abs(a - b)}
  <img src=x onerror=alert(1)>: {type: all_different, variables: [b, c]}
  load: {type: sum, terms: {a: 1, c: 1, e: 1}, at_most: 4, cost: total}
"""
OWN, PAIR, APART = "<b>own", "</script>pair", "<img src=x onerror=alert(1)>"


def cost_now(page):
    return page.inner_text("#cost-now"), page.inner_text("#cost-remark")


def named(page, place="#troubled"):
    buttons = page.locator(f"{place} .constraint")
    return dict(buttons.evaluate_all("all => all.map((at) => [at.innerText, at.title])"))


def signs(page, state):
    return page.get_attribute(f"#signs .sign.{state}", "d").count("M")


def test_the_cost_and_the_marks_follow_the_values_both_ways(replay, write):
    problem = load(file := write(MARKED)).problem
    page = replay(file, "--algorithm", "bnb-adopt+", "--tree", "dfs")
    assert cost_now(page) == ("No cost yet", "4 of 4 agents undecided")
    page.select_option("#filter-type", "decision")
    decisions, complete = int(page.inner_text("#matches").split()[0]), 0
    for key in ["ArrowRight"] * decisions + ["End"] + ["ArrowLeft"] * decisions:
        page.keyboard.press(key)
        values = {at[0]: int(at[2]) for at in labels(page) if "=" in at}
        if len(values) < 4:
            assert cost_now(page)[1] == f"{4 - len(values)} of 4 agents undecided"
            continue
        a, b, c, e = map(values.get, "abce")
        broken = {APART: b == c, "load": a + c + e > 4}
        costly = {OWN: a > 0, PAIR: a != b, "load": 0 < a + c + e <= 4}
        counts = sum(broken.values()), sum(costly.values())
        assert (signs(page, "broken"), signs(page, "costly")) == counts
        broken["cost_below"] = not counts[0] and problem.cost(values) == math.inf
        assert named(page) == {name: "costly" for name in costly if costly[name]} | {
            name: "broken" for name in broken if broken[name]
        }
        if not any(broken.values()):
            assert cost_now(page) == (f"Cost now {problem.cost(values)}", "")
            complete += 1
        else:
            assert cost_now(page)[0].startswith(f"{sum(broken.values())} hard constraint")
    assert complete > 2


def test_constraints_are_found_by_name_and_their_names_stay_text(view, write, scripted):
    page = view(scripted(write(MARKED), a=2, b=1, c=1, e=0))
    page.keyboard.press("End")
    troubled = {APART: "broken", OWN: "costly", PAIR: "costly", "load": "costly"}
    card = page.locator("#constraints :is(h3, dd)")
    page.click("#show-constraints")
    assert list(named(page, "#constraints").items()) == list(troubled.items())
    page.locator("#constraints .constraint").first.click()
    assert card.all_inner_texts() == [APART, "broken", "b=1, c=1"]
    assert page.locator(".agent.above").all_text_contents() == ["b", "c"]
    page.click(".hub")
    assert card.all_inner_texts() == ["load", "costly", "a=2, c=1, e=0"]
    agent(page, "b").click()
    assert named(page, "#agent") == {APART: "broken", PAIR: "costly"}
    assert page.locator("img, b:not(#agent dd > b)").count() == 0


def test_each_sign_is_on_its_agent_edge_or_hub_in_both_views(view, write, scripted):
    page = view(scripted(write(MARKED), a=2, b=1, c=1, e=0))
    page.keyboard.press("End")
    for layout in ("#show-tree", "#show-graph"):
        page.click(layout)
        a, b, c, _, hub = (
            [float(at) for at in re.findall(r"[\d.]+", node.get_attribute("transform"))]
            for node in page.locator(".agent, .hub").all()
        )
        on_a, on_pair, on_hub, on_apart = (
            list(map(float, spot))
            for sign in page.locator("#signs .sign").all()
            for spot in re.findall(r"M(\S+) ([\d.]+)", sign.get_attribute("d"))
        )
        assert max(math.dist(on_a, a), math.dist(on_hub, hub)) < 25
        for spot, ends in (on_pair, (a, b)), (on_apart, (b, c)):
            assert max(math.dist(spot, end) for end in ends) < 0.8 * math.dist(*ends)


def test_a_total_that_reaches_cost_below_is_broken(view, write, scripted):
    page = view(scripted(write(MARKED), a=2, b=1, c=0, e=0))
    page.keyboard.press("End")
    assert cost_now(page) == ("1 hard constraint broken", "cost 10")
    assert named(page)["cost_below"] == "broken"


def test_single_costs_show_if_the_trace_has_them(view, write, scripted):
    page = view(scripted(write(MARKED), show_tables=True, a=1, b=1, c=2, e=0))
    page.keyboard.press("End")
    assert list(named(page)) == [f"{OWN}\n1.5", "load\n3"]


def test_a_function_that_was_not_called_is_said_to_be_left_out(view, scripted):
    problem = Problem(objective="max")
    problem.add_variable("a", [0, 1])
    problem.add_constraint("a", [0, 10**17 + 1])
    problem.add_function("a", lambda a: 5, bounds=(0, 9))
    page = view(scripted(problem, a=1))
    page.keyboard.press("End")
    assert cost_now(page) == (f"Cost now {10**17 + 6}", "higher is better")
    page.keyboard.press("ArrowLeft")
    assert cost_now(page) == (f"Part of the cost: {10**17 + 1}", "without 1 on-demand function")


def test_a_released_trace_has_no_marks(view):
    page = view(SAMPLES / "trace-v1.gz")
    page.keyboard.press("End")
    expect(page.locator("#costs")).to_be_hidden()
    assert all("=" in label for label in labels(page))
    assert "broken" not in page.inner_text("#legend")


def test_no_message_hides_a_label(replay, write):
    problem = write(
        "problem: {generate: coloring, variables: 40}\nalgorithm: {name: dsa, rounds: 2}"
    )
    page = replay(problem, "--schedule", "cycles")
    page.locator("#scrub").fill("199")
    # The most opaque pixel of the canvas: anywhere, and then under each label.
    anywhere, *under = page.evaluate("""async () => {
      await new Promise(requestAnimationFrame);
      const canvas = document.getElementById("mail");
      const pen = new OffscreenCanvas(canvas.width, canvas.height)
        .getContext("2d", { willReadFrequently: true });
      pen.drawImage(canvas, 0, 0);
      const boxes = [...document.querySelectorAll(".label")].map((label) => label.getBBox());
      return [{ x: 0, y: 0, width: canvas.width, height: canvas.height }, ...boxes].map((box) =>
        pen.getImageData(box.x + 2, box.y + 2, box.width - 4, box.height - 4)
          .data.reduce((most, byte, at) => (at % 4 === 3 ? Math.max(most, byte) : most), 0));
    }""")
    assert (anywhere, len(under)) == (255, 40)
    assert 0 < max(under) < 50


def test_it_works_in_a_notebooks_sandboxed_frame(replay, tmp_path):
    page = replay(SCENARIOS / "bakery.yaml")
    source = html.escape((tmp_path / "page.html").read_text())
    page.goto("about:blank")
    page.set_content(f'<iframe sandbox="allow-scripts" width=900 height=640 srcdoc="{source}">')
    frame = page.frame_locator("iframe")
    expect(frame.locator("body[data-ready]")).to_be_attached()
    for part in ("#graph-pane", "#events-pane", "#transport"):
        expect(frame.locator(part)).to_be_in_viewport(ratio=0.99)
    assert frame.locator("#stage").bounding_box()["height"] > 320
    frame.locator("#to-end").click()
    expect(frame.locator("#cost-now")).to_have_text("Cost now 21")


def shown_grid(page):
    rows = "[...document.querySelectorAll('#payload .grid tr')]"
    return page.evaluate(f"{rows}.map((row) => [...row.cells].map((cell) => cell.textContent))")


def test_a_util_shows_as_a_table_only_if_that_was_asked_for(replay):
    def first_util(*flags):
        page = replay(SCENARIOS / "meetings.yaml", "--algorithm", "dpop", *flags)
        page.select_option("#filter-type", "UTIL")
        page.click("#step")
        return page

    page = first_util("--show-tables")
    expect(page.locator("#payload")).to_contain_text("bob_design \\ chen_hiring (x is forbidden)")
    assert shown_grid(page)[:2] == [["", "9", "10", "11", "12"], ["9", "x", "0", "2", "0"]]
    assert "agents' own" not in page.inner_text("#payload")
    page.click("#step")
    assert shown_grid(page)[1] == ["9", "x", "1.5", "0", "0"]
    assert shown_grid(first_util()) == []


def test_markup_in_a_shown_table_stays_text(replay, write):
    page = replay(write(HOSTILE), "--algorithm", "max-sum", "--set", "rounds=1", "--show-tables")
    for kind in ("constraint", "PREFERENCES"):
        page.select_option("#filter-type", kind)
        page.click("#step")
        assert shown_grid(page)[0][-2:] == ["<img src=x onerror=alert(1)>", "\\x1b[2J"]
        assert page.locator("#payload img, #payload b").count() == 0
