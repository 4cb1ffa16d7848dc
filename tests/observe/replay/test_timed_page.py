"""The page of a timed run, in a real browser. Playing is tested on a clock that the test moves."""

import itertools
import math
import re

import pytest
from playwright.sync_api import expect

from dcop_actors import solve
from tests.problems import SAMPLES, SCENARIOS
from tests.support.timed_runs import NARROW, Burst, Chatter, pair
from tests.support.watching import HOSTILE, HOSTILE_NAMES, listed, packed, position, records

COLOURING = SCENARIOS / "colouring.yaml"
RIM = 14 + 9  # pixels at each end of the way: the radius of an agent, and the length of a dart

# Frames come only when `playFor` asks, a tenth of a second apart.
OWN_FRAMES = """() => {
  let [waiting, now] = [[], 0];
  performance.now = () => now;
  window.requestAnimationFrame = (callback) => waiting.push(callback);
  window.playFor = (tenths) => {
    const frame = () => waiting.splice(0).forEach((callback) => callback(now));
    while (tenths--) { now += 100; frame(); }
    frame();
  };
}"""
PAINTED = """() => {
  playFor(0);
  const canvas = document.getElementById("mail");
  const pen = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  pen.drawImage(canvas, 0, 0);
  const { data, width } = pen.getImageData(0, 0, canvas.width, canvas.height);
  const pixels = [];
  for (let at = 0; at < data.length / 4; at++)
    if (data[4 * at + 3] > 30) pixels.push([at % width, Math.floor(at / width)]);
  return pixels;
}"""


@pytest.fixture
def timed(view, tmp_path):
    def open_page(problem, *flags, **options):
        solve(problem, schedule="timed", trace=tmp_path / "trace", **options)
        page = view(tmp_path / "trace", *flags)
        page.evaluate("() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        page.evaluate("() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        page.evaluate(OWN_FRAMES)
        return page

    return open_page


def play_for(page, seconds):
    page.evaluate("(tenths) => playFor(tenths)", round(10 * seconds))


def now(page):
    return page.inner_text("#position").split(" · ")[1]


def scrub_to(page, share):
    page.locator("#scrub").fill(str(round(10_000 * share)))


def marks(page):
    """What is painted between `a` and `b`: each mark's share of the way, and its pixels' length."""
    a, b = (
        complex(*map(float, re.findall(r"[\d.]+", node.get_attribute("transform"))))
        for node in page.locator(".agent").all()
    )
    way = abs(b - a)
    gone = sorted(((complex(*at) - a) / (b - a)).real * way for at in page.evaluate(PAINTED))
    cuts = [at for at in range(1, len(gone)) if gone[at] - gone[at - 1] > 3]
    ends = [(gone[i], gone[j - 1]) for i, j in itertools.pairwise([0, *cuts, len(gone)]) if j]
    return [(((first + last) / 2 - RIM) / (way - 2 * RIM), last - first) for first, last in ends]


def shares(page):
    return pytest.approx([share for share, _ in marks(page)], abs=0.03)


def test_queued_messages_are_as_far_as_their_flights_have_come(timed):
    page = timed(pair(), algorithm=Burst, network=NARROW)
    scrub_to(page, 1.8 / 4)
    assert now(page) == "1.8 s"
    assert shares(page) == [1.8 / 4, 1.8 / 3, 1.8 / 2]
    scrub_to(page, 2.5 / 4)
    assert shares(page) == [2.5 / 4, 2.5 / 3]
    page.fill("#filter-text", "number=2")
    assert shares(page) == [2.5 / 4]
    page.click("#to-end")
    assert (now(page), marks(page)) == ("4 s", [])


def test_it_plays_on_the_clock_pauses_in_flight_and_starts_over(timed):
    page = timed(pair(), algorithm=Burst, network=NARROW)
    assert page.inner_text("#speed :checked") == "2 s / s"
    page.keyboard.press("-")
    page.keyboard.press("Space")
    play_for(page, 1.8)
    page.keyboard.press("Space")
    play_for(page, 1)
    assert (now(page), page.inner_text("#cost-now")) == ("1.8 s", "No cost yet")
    assert shares(page) == [1.8 / 4, 1.8 / 3, 1.8 / 2]
    page.keyboard.press("Space")
    play_for(page, 3)
    assert (now(page), page.inner_text("#cost-now")) == ("4 s", "Cost now 5")
    assert page.get_attribute("#play", "aria-label") == "Play"
    page.keyboard.press("Space")
    assert now(page) == "0 s"


def test_under_a_filter_it_waits_for_the_last_flight_and_skips_a_long_silence(timed):
    page = timed(pair(), algorithm=Burst, network=NARROW)
    page.select_option("#speed", label="200 ms / s")
    page.fill("#filter-text", "number=0")
    page.click("#play")
    play_for(page, 30)
    assert now(page) == "2 s"
    page.click("#clear")
    page.select_option("#filter-type", "end")
    page.click("#play")
    play_for(page, 1.2)
    assert now(page) == "4 s"


def test_steps_go_by_event_and_with_shift_by_moment(timed):
    page = timed(pair(), algorithm=Burst, network=NARROW)
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#fate") == "arrives at 2 s, after 2 s"
    assert [row[3] for row in listed(page)[1:4]] == ["+2 s", "+3 s", "+4 s"]
    page.keyboard.press("Shift+ArrowRight")
    assert (position(page), now(page)) == (5, "0 s")
    page.keyboard.press("ArrowRight")
    assert (position(page), now(page)) == (6, "4 s")


def test_a_lost_message_stops_short_while_the_others_arrive(timed):
    page = timed(pair(), algorithm=Chatter, network={"delay": 1, "loss": 0.5}, max_simulated=10)
    page.select_option("#filter-type", "PING")
    fates = [row[3] for row in listed(page)]
    assert set(fates[:10]) == {"lost", "+1 s"}
    assert f"lost{fates.count('lost')}agents" in page.text_content("#facts")
    for second, fate in enumerate(fates[:10]):
        scrub_to(page, (second + 0.8) / 10)
        assert shares(page) == [0.35 if fate == "lost" else 0.8]
    page.locator(".row", has_text="lost").first.click()
    assert page.inner_text("#fate") == "lost, and never arrives"
    assert page.inner_text("#legend").endswith("lost")
    page.click("#show-sequence")
    expect(page.locator(".arrow.current")).to_have_text("PING lost")


def test_a_resent_message_is_marked(timed):
    def last_mark(loss):
        page = timed(pair(), algorithm=Burst, network={"delay": 1, "loss": loss})
        page.fill("#filter-text", "number=2")
        scrub_to(page, 0.5)
        ((share, length),) = marks(page)
        assert share == pytest.approx(0.5, abs=0.03)
        page.click(".row")
        return page, length

    _, plain = last_mark(0)
    page, ringed = last_mark(0.99)
    assert ringed > plain + 5
    copies = re.search(r"resent (\d+) times", page.inner_text("#fate"))[1]
    assert listed(page)[0][3].endswith(f"↻{copies}")
    assert page.inner_text("#legend").endswith("resent")


def test_the_chart_is_on_the_clock_and_a_click_goes_between_events(timed):
    page = timed(pair(), algorithm=Chatter, network={"delay": 1}, max_simulated=4)
    expect(page.locator("#bounds path.cost")).to_have_count(1)
    assert page.inner_text("#bounds-now .upper") == "upper –"  # noqa: RUF001
    two, three = (page.locator("#bounds text", has_text=f"{at} s").bounding_box() for at in (2, 3))
    page.mouse.click((two["x"] + three["x"] + two["width"]) / 2, two["y"] - 30)
    assert float(now(page).split()[0]) == pytest.approx(2.5, abs=0.03)
    assert page.inner_text("#bounds-now .upper") == "upper 2"


def test_a_run_that_takes_no_time_plays_by_events(timed):
    page = timed(COLOURING, algorithm="dpop")
    start = position(page)
    assert page.inner_text("#speed :checked") == "2 / s"
    assert "8" not in page.inner_text("#bounds-now")
    page.click("#play")
    play_for(page, 1.2)
    assert (position(page), now(page)) == (start + 3, "0 s")
    assert page.evaluate(PAINTED)
    page.click("#to-end")
    expect(page.locator("#bounds-now")).to_have_text("lower 8upper 8")


def test_the_gaps_of_a_summary_take_no_room_on_the_clock(timed, monkeypatch):
    monkeypatch.setattr("dcop_actors.observe.replay.excerpt.MOST_EVENTS", 20)
    options = {"algorithm": Chatter, "network": {"delay": 1}, "max_simulated": 1000}
    page = timed(pair(), "--from", 1001, **options)
    first = int(now(page).split()[0])
    assert 490 < first < 500  # two events a second
    scrub_to(page, 0.5)
    assert math.isclose(float(now(page).split()[0]), first + 5, abs_tol=0.5)
    page.click("#play")
    play_for(page, 6)
    assert now(page) == "1,000 s"


@pytest.mark.parametrize(
    ("delay", "speed", "end"),
    [(1e-9, "1 ns / s", "1 ns"), (1e9, "1e+9 s / s", "1e+9 s")],
)
def test_very_short_and_very_long_times_play_alike(timed, delay, speed, end):
    page = timed(pair(), algorithm=Burst, network={"delay": delay})
    assert page.inner_text("#speed :checked") == speed
    page.click("#play")
    play_for(page, 0.5)
    assert shares(page) == [0.5]
    play_for(page, 0.6)
    assert now(page) == end


def test_names_in_the_network_stay_text(timed, write):
    links = [{"between": ["</script><b>x", "\x1b]0;x\a"], "delay": 2}]
    page = timed(write(HOSTILE), algorithm="dpop", network={"links": links})
    assert f"{HOSTILE_NAMES[0]} ↔ {HOSTILE_NAMES[2]}: delay 2 s" in page.inner_text("#facts")
    assert page.locator("img, b").count() == 0


@pytest.mark.parametrize("whole_records", [1, 2])
def test_every_control_works_on_a_partial_trace(view, write, whole_records):
    page = view(write(packed(records(SAMPLES / "trace-v1-timed.gz")[:whole_records]), "partial"))
    expect(page.locator("#notices")).to_contain_text("This trace is partial")
    for key in ("End", "Shift+ArrowLeft", "PageUp", "Space", "+", "Home", "Shift+ArrowRight"):
        page.keyboard.press(key)
    for control in ("#show-sequence", "#bounds", "#scrub", "#step"):
        page.click(control)
