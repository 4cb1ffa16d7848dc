"""Stages and lost hosts on the page, in a real browser."""

from playwright.sync_api import expect

from dcop_actors import solve
from tests.problems import SAMPLES
from tests.support import changing
from tests.support.watching import listed, position, replayed


def labels(page):
    return set(page.locator(".label").all_text_contents())


def chosen(page):
    return page.inner_text("#stage-choice option:checked")


def trace_of(scenario, tmp_path, **options):
    solve(scenario, algorithm="dpop", trace=tmp_path / "trace", **options)
    return tmp_path / "trace"


def test_a_stage_shows_its_event_its_messages_and_what_moved_from_where(view, tmp_path):
    page = view(trace_of(changing.changing(), tmp_path))
    assert chosen(page) == "Stage 0 · optimal, cost 0"
    expect(page.locator("#earlier-stage")).to_be_disabled()
    page.keyboard.press("]")
    assert chosen(page) == "Stage 1 · ann is late · optimal, cost 1 · 2 moved"
    assert page.locator("button.move").all_inner_texts() == ["ann 9 → 10", "bob 9 → 10"]
    assert labels(page) == {"ann=9", "bob=9", "cat=11"}
    assert page.locator(".agent:has(.moved)").all_text_contents() == ["ann", "bob"]
    assert [row[1] for row in listed(page) if "UTIL" in row] == ["ann → bob"]
    page.keyboard.press("End")
    assert labels(page) == {"ann=10 (was 9)", "bob=10 (was 9)", "cat=11"}
    page.click("button.move")
    expect(page.locator("#agent")).to_contain_text("moves9 → 10")
    page.select_option("#stage-choice", index=5)
    assert labels(page) == {"bob=10", "cat=9", "dan=9"}
    expect(page.locator("#moves")).to_have_text("Nothing moved.")
    expect(page.locator("#by-type")).to_have_text("No messages.")


def test_another_stage_keeps_the_views_and_colours_and_ends_the_one_before(view, tmp_path):
    def colour():
        return page.locator("#by-type [title=UTIL] i").evaluate("bar => bar.style.background")

    page = view(trace_of(changing.changing(), tmp_path, network={"delay": 0.5}))
    first = colour()
    page.click("#show-graph")
    page.click("#play")
    for _ in range(3):
        page.click("#later-stage")
        assert colour() == first
    page.keyboard.press("[")
    start = position(page)
    page.keyboard.press("ArrowRight")
    page.set_viewport_size({"width": 1000, "height": 800})
    page.wait_for_timeout(200)
    assert position(page) == start + 1
    assert labels(page) == {"ann=10", "bob=10", "cat=11", "dan"}
    expect(page.locator("#show-graph")).to_have_attribute("aria-pressed", "true")


def test_a_stage_without_a_replay_says_why(view, tmp_path, monkeypatch):
    monkeypatch.setattr("dcop_actors.observe.replay.stages.MOST_DRAWN", 1)
    trace = changing.traced(changing.with_cut_stages(), tmp_path / "trace")
    page = view(trace)
    page.keyboard.press("]")
    expect(page.locator("#notices")).to_contain_text("cut short before its agents started")
    page.select_option("#stage-choice", index=4)
    first = replayed(trace)[0]["choices"][4]["firstEvent"]
    expect(page.locator("#notices")).to_contain_text(f"see them with --from {first}.")
    expect(page.locator("#moves")).to_contain_text("cat 11 → 9")
    expect(page.locator("main")).to_be_hidden()
    page = view(trace, "--from", first + 1)
    assert (chosen(page)[:7], position(page)) == ("Stage 4", first + 1)


def test_after_a_lost_host_it_opens_at_the_last_attempt(view, tmp_path):
    page = view(changing.traced(changing.with_lost_hosts(), tmp_path / "trace"))
    assert chosen(page) == "Attempt 2 of 2"
    expect(page.locator("#notices")).to_contain_text("2 agents moved to a, c.")
    page.click("#earlier-stage")
    assert chosen(page) == "Attempt 1 of 2 · a host was lost"
    expect(page.locator("#facts")).to_contain_text("statusunknown")


def test_an_event_stays_text_and_one_run_has_no_choice(view, tmp_path):
    page = view(trace_of(changing.changing(["</script><img src=x>\x1b\ud800"]), tmp_path))
    page.keyboard.press("]")
    assert chosen(page).startswith("Stage 1 · </script><img src=x>\\x1b\\ud800 · ")
    expect(view(SAMPLES / "trace-v1.gz").locator("#stages")).to_be_hidden()
