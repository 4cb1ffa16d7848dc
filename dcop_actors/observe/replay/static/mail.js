// Messages moving along edges, on a canvas between the graph and its labels.

const MOST_IN_FLIGHT = 400;
const MOST_LAUNCHED = 12;
const FASTEST_LABELLED = 5;

class Mail {
  #flights = [];
  #frame = 0;

  constructor(graph, recording, player) {
    Object.assign(this, { graph, recording, player });
    this.canvas = byId("mail");
    this.pen = this.canvas.getContext("2d");
    this.darts = new Darts(this.pen, graph, recording);
    player.on("move", (crossed) => this.#launch(crossed));
    player.on("play", () => this.draw());
    if (recording.isTimed)
      for (const news of ["tick", "filter"]) player.on(news, () => this.draw());
  }

  // On a clock, any number of events may come at once.
  get #eventsASecond() {
    return this.recording.clock ? Infinity : this.player.speed;
  }

  // Flights for show, of the messages that have no real one.
  #launch(crossed) {
    const { player, recording } = this;
    const lasts = player.playing && this.#eventsASecond <= 2 ? 900 / player.speed : 550;
    const left = performance.now();
    const sent = crossed
      .slice(player.playing ? -MOST_LAUNCHED : -MOST_IN_FLIGHT)
      .map((row) => recording.at(row));
    const flights = sent
      .filter((event) => event.isMessage && !recording.flights?.takesTime(event.row))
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
    const { canvas, pen, player, graph, recording } = this;
    [canvas.width, canvas.height] = graph.viewport.size.map((length) => length * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.#flights = this.#flights.filter(({ left, lasts }) => now < left + lasts);
    if (!player.playing && !this.#flights.length)
      this.darts.draw([...this.#held()].map((event) => [event, 0.3]));
    const { event } = player;
    const isNow = event?.time === player.now;
    const isShown = isNow && (!player.playing || this.#eventsASecond <= FASTEST_LABELLED);
    if (isShown && event.isMessage) this.#arrow(event);
    this.darts.draw([
      ...player.airborne.map(([row, share]) => [recording.at(row), share]),
      ...this.#flights.map(({ event, left, lasts }) => [event, (now - left) / lasts]),
    ]);
    this.#fadeUnderLabels();
    if (isShown && !event.isMessage && event.sender !== NOBODY) this.#ring(event.sender);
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

  #ring(agent) {
    this.darts.circle(this.graph.points[agent], SOLVER_COLOURS[0], this.graph.radius + 4, 2.5);
  }

  #arrow(event) {
    const { pen, graph } = this;
    const { sender, recipient, kind } = event;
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
      lineWidth: 3.5,
      lineJoin: "round",
      lineCap: "round",
    });
    pen.beginPath();
    const gone = points.slice(0, Math.ceil(points.length * LOST_AT));
    for (const point of isLost(event) ? gone : [...points, barb(0.45), tip, barb(-0.45)])
      pen.lineTo(...point);
    pen.stroke();
    if (isLost(event)) this.darts.wreck(gone.at(-1), kind.colour, 8, 1);
    this.#tag(event, curve);
  }

  // The text itself lies above the canvas. Fading what is under it keeps it easy to read.
  #fadeUnderLabels() {
    const { pen, graph } = this;
    pen.save();
    Object.assign(pen, { globalCompositeOperation: "destination-out", fillStyle: "#000d" });
    for (const [x, y, w, h] of graph.labels.filledBoxes()) pen.fillRect(x - 1, y - 1, w + 2, h + 2);
    pen.restore();
  }

  // The type of a message, as near to its arrow as there is room. The list has it in any case.
  #tag(event, curve) {
    const { pen, graph } = this;
    const { kind } = event;
    Object.assign(pen, {
      font: "bold 11px system-ui, sans-serif",
      textAlign: "center",
      textBaseline: "middle",
    });
    const text = `${shorten(kind.name, 20)} ${fateMark(event)}`.trim();
    const width = pen.measureText(text).width + 12;
    const aside = width / 2 + 10;
    const shifts = [0, -20, 20].flatMap((down) => [-aside, aside].map((across) => [across, down]));
    // On a short arrow, it would hide the arrow.
    if (Math.hypot(curve[2][0] - curve[0][0], curve[2][1] - curve[0][1]) > 130)
      shifts.unshift([0, 0]);
    const box = shifts
      .flatMap(([across, down]) =>
        [0.35, 0.65, 0.2, 0.8].map((share) => {
          const [x, y] = along(curve, share);
          return [x + across - width / 2, y + down - 9, width, 18];
        }),
      )
      .find((each) => graph.labels.isFree(each) && graph.marks.isFree(each));
    if (!box) return;
    pen.beginPath();
    pen.roundRect(...box, 9);
    pen.fillStyle = kind.colour;
    pen.fill();
    pen.fillStyle = "#fff";
    pen.fillText(text, box[0] + width / 2, box[1] + 9.5);
  }
}
