// Play, pause, step and scrub, by mouse and by keyboard.

const SPEEDS = [1, 2, 5, 10, 30, 100, 300, 1000, 3000];
const SECONDS_TO_WATCH = 90;
const SCRUB_STEPS = 10_000;

// What the speed and the scrubber measure: events here, and simulated time in `clockScale`.
function eventScale({ length, firstOfSolver }, player) {
  return {
    unit: "Events",
    speeds: SPEEDS,
    spell: count,
    leastSpeed: Math.max(2, (length - firstOfSolver || length) / SECONDS_TO_WATCH),
    last: Math.max(length - 1, 0),
    startOf: (row) => row,
    place: () => player.row,
    go: (place) => player.jump(place),
  };
}

// At first, a usual message flies for about a second.
function clockScale({ clock, flights, firstOfSolver }, player) {
  const { offsets, span } = clock;
  const watched = span - offsets[firstOfSolver] || span;
  const usual = Math.min(flights.usual || median(clock.steps), span);
  return {
    unit: "Simulated time",
    speeds: clock.speeds(flights.lengths),
    spell: simulatedTime,
    leastSpeed: Math.max(usual * 0.6, watched / SECONDS_TO_WATCH),
    last: SCRUB_STEPS,
    startOf: (row) => ((offsets[row] ?? span) / span) * SCRUB_STEPS,
    place: () => (player.offset / span) * SCRUB_STEPS,
    go: (place) => (place ? player.jumpOnClock((place / SCRUB_STEPS) * span) : player.jump(0)),
  };
}

function showTransport(recording, player) {
  const [scrub, speed] = [byId("scrub"), byId("speed")];
  const { length, firstOfTree, firstOfSolver } = recording;
  const scale = (recording.clock ? clockScale : eventScale)(recording, player);
  const { speeds, startOf } = scale;
  const setSpeed = (place) =>
    (speed.value = player.speed = speeds[clamp(place, 0, speeds.length - 1)]);
  replace(
    speed,
    speeds.map((value) => html("option", { value }, `${scale.spell(value)} / s`)),
  );
  speed.ariaLabel = `${scale.unit} a second`;
  speed.title = `${speed.ariaLabel} (+ and −)`;
  setSpeed(speeds.findIndex((each) => each >= scale.leastSpeed));
  speed.oninput = () => setSpeed(speed.selectedIndex);
  scrub.max = scale.last;
  scrub.oninput = () => scale.go(+scrub.value);
  const phases = [
    ["opening", startOf(firstOfTree)],
    ["tree", startOf(firstOfSolver) - startOf(firstOfTree)],
    ["solve", startOf(length) - startOf(firstOfSolver)],
  ].filter(([, width]) => width);
  replace(
    byId("phases"),
    phases.map(([name, width]) => html("span", { style: `flex-grow: ${width}` }, name)),
  );

  const step = (direction) => (event) =>
    event.shiftKey ? player.stepCycle(direction) : player.step(direction);
  if (recording.clock) byId("step").title = "Step (→); with Shift, all that happens at one time";
  const keys = {
    " ": (byId("play").onclick = () => player.play(!player.playing)),
    ArrowRight: (byId("step").onclick = step(1)),
    ArrowLeft: (byId("back").onclick = step(-1)),
    Home: (byId("to-start").onclick = () => player.jump(0)),
    End: (byId("to-end").onclick = () => player.jump(length - 1)),
    ArrowDown: step(1),
    ArrowUp: step(-1),
    PageDown: () => player.step(Math.ceil(player.shown.length / 20)),
    PageUp: () => player.step(-Math.ceil(player.shown.length / 20)),
    "+": () => setSpeed(speed.selectedIndex + 1),
    "-": () => setSpeed(speed.selectedIndex - 1),
    Escape: () => player.select(NOBODY),
  };
  player.onWindow("keydown", (event) => {
    const { key, target, ctrlKey, metaKey, altKey } = event;
    const isTaken =
      target.matches("select, input[type=search]") || (key === " " && target.matches("button"));
    if (!Object.hasOwn(keys, key) || isTaken || ctrlKey || metaKey || altKey) return;
    event.preventDefault();
    keys[key](event);
  });
  // A button that the mouse has pressed would keep the space bar for itself.
  player.onWindow("click", ({ target, detail }) => detail && target.closest("button")?.blur());

  player.on("play", () =>
    byId("play").setAttribute("aria-label", player.playing ? "Pause" : "Play"),
  );
  player.on("tick", () => {
    const { event, now: time } = player;
    scrub.value = scale.place();
    byId("position").textContent = event
      ? `${count(event.number)} of ${count(recording.allEvents)} · ${recording.moment({ ...event, time })}`
      : "";
  });
}
