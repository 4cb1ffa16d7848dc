// How a message looks on its way: a dart, in a ring if it was resent, or a struck circle once lost.

function along([start, middle, end], share) {
  const rest = 1 - share;
  return [0, 1].map(
    (axis) =>
      rest * rest * start[axis] + 2 * rest * share * middle[axis] + share * share * end[axis],
  );
}

// For the legend: the looks of lost and of resent messages, if the page lists any.
function mailKeys({ rows }) {
  const has = (fares) =>
    rows.lost?.some((lost, row) => fares({ lost, arrives: rows.arrives[row] }));
  const ring = () => svg("circle", { class: "hollow", cx: 19, cy: 5, r: 4.5 });
  const key = (d, words) => [svg("g", { class: "mail-key" }, ring(), svg("path", { d })), words];
  return [
    ...(has(isLost) ? [key("M16 8L22 2", "lost")] : []),
    ...(has(isResent) ? [key("M21 5L17.5 3.3V6.7z", "resent")] : []),
  ];
}

class Darts {
  constructor(pen, graph, recording) {
    Object.assign(this, { pen, graph, recording });
  }

  // Many at once are smaller and paler, or they would hide the graph.
  draw(darts) {
    const emphasis = clamp(Math.sqrt(30 / darts.length), 0.65, 1);
    const length = Math.max(clamp(this.graph.radius * 0.7, 4, 9) * emphasis, 3.8);
    this.pen.globalAlpha = emphasis;
    for (const [event, share] of darts) this.#dart(event, share, length);
    this.pen.globalAlpha = 1;
  }

  // A dart, so that it is not taken for an agent.
  #dart(event, share, length) {
    const { pen } = this;
    const { colour } = event.kind;
    const hasFailed = isLost(event) && share >= LOST_AT;
    const [x, y, angle] = this.#spot(event, hasFailed ? LOST_AT : share, length);
    if (hasFailed) return this.wreck([x, y], colour, length, (1 - share) / (1 - LOST_AT));
    if (isResent(event)) this.circle([x, y], colour, length + 2.5);
    pen.beginPath();
    for (const turn of [0, 2.4, -2.4])
      pen.lineTo(x + length * Math.cos(angle + turn), y + length * Math.sin(angle + turn));
    pen.fillStyle = colour;
    pen.fill();
  }

  // Real flights can be paused anywhere and meet head on, so they go from rim to rim and keep right.
  #spot({ sender, recipient }, share, length) {
    const { graph, recording } = this;
    const curve = graph.curve(sender, recipient);
    const way = Math.hypot(curve[2][0] - curve[0][0], curve[2][1] - curve[0][1]);
    const rim = recording.isTimed ? Math.min((graph.radius + length) / way, 0.3) : 0;
    const aside = recording.isTimed ? 0.7 * length : 0;
    const gone = rim + share * (1 - 2 * rim);
    const [[x, y], ahead] = [along(curve, gone), along(curve, gone + 0.01)];
    const angle = Math.atan2(ahead[1] - y, ahead[0] - x);
    return [x - aside * Math.sin(angle), y + aside * Math.cos(angle), angle];
  }

  // A struck circle, as a cross would be taken for a broken constraint.
  wreck([x, y], colour, radius, strength) {
    const { pen } = this;
    pen.save();
    pen.globalAlpha *= 0.3 + 0.7 * strength;
    this.circle([x, y], colour, radius);
    pen.beginPath();
    for (const reach of [-0.7 * radius, 0.7 * radius]) pen.lineTo(x + reach, y - reach);
    pen.stroke();
    pen.restore();
  }

  circle(centre, colour, radius, lineWidth = clamp(radius / 4, 1, 2)) {
    const { pen } = this;
    pen.beginPath();
    pen.arc(...centre, radius, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: colour, lineWidth });
    pen.stroke();
  }
}
