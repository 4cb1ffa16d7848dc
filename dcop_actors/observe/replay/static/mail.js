// Messages moving along edges, on a canvas above the graph.

const MOST_IN_FLIGHT = 400;
const MOST_LAUNCHED = 12;
const FASTEST_LABELLED = 5;

function along([start, middle, end], share) {
  const rest = 1 - share;
  return [0, 1].map(
    (axis) =>
      rest * rest * start[axis] + 2 * rest * share * middle[axis] + share * share * end[axis],
  );
}

class Mail {
  #flights = [];
  #frame = 0;

  constructor(graph, recording, player) {
    Object.assign(this, { graph, recording, player });
    this.canvas = byId("mail");
    this.pen = this.canvas.getContext("2d");
    player.on("move", (crossed) => this.#launch(crossed));
    player.on("play", () => this.draw());
  }

  #launch(crossed) {
    const { player, recording } = this;
    const lasts = player.playing && player.speed <= 2 ? 900 / player.speed : 550;
    const left = performance.now();
    const sent = crossed
      .slice(player.playing ? -MOST_LAUNCHED : -MOST_IN_FLIGHT)
      .map((row) => recording.at(row));
    const flights = sent
      .filter((event) => event.isMessage)
      .map((event) => ({ event, left, lasts }));
    this.#flights = crossed.length ? [...this.#flights, ...flights].slice(-MOST_IN_FLIGHT) : [];
    this.draw();
  }

  draw() {
    if (this.#frame) return;
    this.#frame = requestAnimationFrame(() => {
      this.#frame = 0;
      this.#paint(performance.now());
      if (this.#flights.length) this.draw();
    });
  }

  #paint(now) {
    const { canvas, pen, player, graph } = this;
    [canvas.width, canvas.height] = graph.viewport.size.map((length) => length * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.#flights = this.#flights.filter(({ left, lasts }) => now < left + lasts);
    if (!player.playing && !this.#flights.length)
      for (const event of this.#held()) this.#dart(event, 0.35);
    const { event } = player;
    if (event && (!player.playing || player.speed <= FASTEST_LABELLED)) {
      if (event.isMessage) this.#arrow(event);
      else if (event.sender !== NOBODY) this.#ring(event.sender);
    }
    for (const { event, left, lasts } of this.#flights) this.#dart(event, (now - left) / lasts);
  }

  // In lock step, all that was sent in this cycle is still on its way.
  *#held() {
    const { recording, player } = this;
    const last = player.passed - 1;
    for (let at = last; at >= Math.max(last - MOST_IN_FLIGHT, 0); at--) {
      const event = recording.at(player.shown[at]);
      if (
        event.cycle === null ||
        event.cycle !== player.event.cycle ||
        event.kind.phase !== player.event.kind.phase
      )
        return;
      if (event.isMessage && event.row !== player.row) yield event;
    }
  }

  // A dart, so that it is not taken for an agent.
  #dart({ sender, recipient, kind }, share) {
    const { pen, graph } = this;
    const curve = graph.curve(sender, recipient);
    const [[x, y], ahead] = [along(curve, share), along(curve, share + 0.01)];
    const [angle, length] = [
      Math.atan2(ahead[1] - y, ahead[0] - x),
      clamp(graph.radius * 0.7, 4, 9),
    ];
    pen.beginPath();
    for (const turn of [0, 2.4, -2.4])
      pen.lineTo(x + length * Math.cos(angle + turn), y + length * Math.sin(angle + turn));
    pen.fillStyle = kind.colour;
    pen.fill();
  }

  #ring(agent) {
    const { pen, graph } = this;
    pen.beginPath();
    pen.arc(...graph.points[agent], graph.radius + 4, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: SOLVER_COLOURS[0], lineWidth: 2.5 });
    pen.stroke();
  }

  #arrow({ sender, recipient, kind }) {
    const { pen, graph } = this;
    const curve = graph.curve(sender, recipient);
    const clear = (point) =>
      [curve[0], curve[2]].every(
        (end) => Math.hypot(point[0] - end[0], point[1] - end[1]) > graph.radius + 1,
      );
    const points = Array.from({ length: 201 }, (_, at) => along(curve, at / 200)).filter(clear);
    if (points.length < 2) return this.#ring(recipient);
    const [before, tip] = points.slice(-2);
    const angle = Math.atan2(tip[1] - before[1], tip[0] - before[0]);
    const barb = (turn) => [
      tip[0] - 11 * Math.cos(angle + turn),
      tip[1] - 11 * Math.sin(angle + turn),
    ];
    Object.assign(pen, {
      strokeStyle: kind.colour,
      fillStyle: kind.colour,
      lineWidth: 3.5,
      lineJoin: "round",
      lineCap: "round",
    });
    pen.beginPath();
    for (const point of [...points, barb(0.45), tip, barb(-0.45)]) pen.lineTo(...point);
    pen.stroke();

    // Beside a short arrow, so as not to hide it.
    Object.assign(pen, {
      font: "bold 11px system-ui, sans-serif",
      textAlign: "center",
      textBaseline: "middle",
    });
    const [text, [x, y]] = [shorten(kind.name, 20), along(curve, 0.5)];
    const width = pen.measureText(text).width + 12;
    const centre =
      Math.hypot(tip[0] - points[0][0], tip[1] - points[0][1]) < 110 ? x - width / 2 - 10 : x;
    pen.beginPath();
    pen.roundRect(centre - width / 2, y - 9, width, 18, 9);
    pen.fill();
    pen.fillStyle = "#fff";
    pen.fillText(text, centre, y + 0.5);
  }
}
