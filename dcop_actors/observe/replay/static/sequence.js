// A sequence chart of the events in sight: a lifeline for each agent, and time going down.

const MOST_STEADY_LIFELINES = 12;

// Few agents all keep their lifelines. Of many, those in sight have one.
function lifelinesFor(recording, events) {
  const { agents, tree } = recording;
  const involved = events.flatMap(({ sender, recipient }) => [sender, recipient]);
  const shown = agents.length <= MOST_STEADY_LIFELINES ? agents.keys() : new Set(involved);
  const depth = (agent) => tree?.places[agent][1] ?? 0;
  return [...shown]
    .filter((agent) => agent !== NOBODY)
    .sort((a, b) => depth(a) - depth(b) || a - b);
}

function nameLifelines(recording, places, spacing) {
  const nameWidth = Math.min(recording.longestName, 14) * CHARACTER_WIDTH;
  const isSteady = recording.agents.length <= MOST_STEADY_LIFELINES;
  const isLevel = isSteady && nameWidth < spacing;
  const turn = isSteady ? 25 : 60;
  const height = isLevel ? 20 : 16 + nameWidth * Math.sin((turn * Math.PI) / 180);
  const names = [...places].map(([agent, x]) => {
    const transform = `translate(${x} ${height - 4})${isLevel ? "" : `rotate(${-turn})`}`;
    return svg(
      "text",
      { transform, "text-anchor": isLevel ? "middle" : "start" },
      shorten(recording.name(agent), 14),
    );
  });
  byId("lifelines").style.height = `${height}px`;
  replace(byId("lifelines"), names);
}

function sequenceChart(recording, events, width) {
  const agents = lifelinesFor(recording, events);
  const spacing = (width - 40) / Math.max(agents.length, 1);
  const places = new Map(agents.map((agent, at) => [agent, 8 + (at + 0.5) * spacing]));
  nameLifelines(recording, places, spacing);
  const height = events.length * ROW_HEIGHT;
  const lifelines = [...places.values()].map((x) =>
    svg("path", { class: "lifeline", d: `M${x} 0V${height}` }),
  );
  const arrows = events.map((event, at) =>
    svg(
      "g",
      {
        class: `arrow ${event.state}`,
        "data-row": event.row,
        transform: `translate(0 ${at * ROW_HEIGHT})`,
      },
      svg("rect", { width, height: ROW_HEIGHT }),
      sequenceMark(event, places, width),
    ),
  );
  return svg("svg", { width, height }, lifelines, arrows);
}

function sequenceMark(event, places, width) {
  const { isMessage, kind, sender, recipient, summary } = event;
  const [from, to] = [places.get(sender), places.get(recipient)];
  const note = shorten(
    kind.event === "gap" ? summary : `${kind.name} ${summary}`,
    sender === NOBODY ? 70 : 32,
  );
  if (sender === NOBODY)
    return svg("text", { x: width / 2, y: 15, "text-anchor": "middle", class: "soft" }, note);
  if (!isMessage) {
    const [x, anchor] = from < width / 2 ? [from + 8, "start"] : [from - 8, "end"];
    const dot = svg("circle", { cx: from, cy: 11, r: 3.5, style: "fill: var(--soft)" });
    return [dot, svg("text", { x, y: 15, "text-anchor": anchor, class: "soft" }, note)];
  }
  const barb = to >= from ? -6 : 6;
  const d = isLost(event)
    ? `M${from} 16H${from + (to - from) * LOST_AT}m-3.5 -3.5l7 7m0 -7l-7 7`
    : `M${from} 16H${to}m${barb} -3.5L${to} 16l${barb} 3.5`;
  const label = {
    x: (from + to) / 2,
    y: 12,
    "text-anchor": "middle",
    style: `fill: ${kind.colour}`,
  };
  return [
    svg("path", { d, fill: "none", stroke: kind.colour, "stroke-width": 1.5 }),
    svg("text", label, `${kind.name} ${fateMark(event)}`.trim()),
  ];
}
