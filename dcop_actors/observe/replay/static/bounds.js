// The proved bounds, and the cost of each round, against time from the opening or the solver on.
// A point is a time and a value. In a timed run, where many events share a time, it also has the
// number of its event, and that is the axis if no time passes.

function ticks(low, high, wanted) {
  const rough = (high - low) / wanted;
  const step = [1, 2, 5, 10]
    .map((factor) => factor * 10 ** Math.floor(Math.log10(rough)))
    .find((at) => at >= rough);
  const first = Math.ceil(low / step);
  const length = clamp(Math.floor(high / step) - first + 1, 0, 12);
  return Array.from({ length }, (_, at) => +((first + at) * step).toPrecision(14));
}

class BoundsChart {
  constructor(recording, player) {
    Object.assign(this, { recording, player });
    this.root = byId("bounds");
    this.isByNumber = recording.isTimed && !recording.clock;
    this.axis = this.isByNumber ? recording.rows.number : recording.rows.time;
    const column = (points, at) =>
      points
        .map((point) => [this.isByNumber ? point.at(-1) : point[0], point[at], point.at(-1)])
        .filter(([, value]) => value !== null);
    const series = {
      cost: recording.clock ? column(recording.costByTime, 1) : [],
      round: column(recording.rounds, 1),
      lower: column(recording.bounds, 1),
      upper: column(recording.bounds, 2),
    };
    this.series = Object.entries(series).filter(([, points]) => points.length);
    this.cursor = svg("path", { class: "cursor" });
    this.#draw();
    player.onResize(byId("bounds-pane"), () => this.#draw());
    player.on("tick", () => this.#follow());
  }

  #draw() {
    const { recording, root, series } = this;
    const { width, height } = root.getBoundingClientRect();
    if (!series.length) {
      const middle = { x: "50%", y: "45%", "text-anchor": "middle", class: "soft" };
      return replace(root, svg("text", middle, "No bound was reported."));
    }
    const points = series.flatMap(([, each]) => each);
    const times = [
      ...this.axis.slice(recording.firstOfTree ? 0 : recording.firstOfSolver),
      ...points.map(([time]) => time),
    ];
    const [start, end] = extent(times);
    const [least, most] = extent(points.map(([, value]) => value));
    const margin = (most - least) * 0.08 || Math.max(Math.abs(most) * 0.1, 1);
    const [low, high] = [least - margin, most + margin];
    const levels = ticks(low, high, 4);
    const left = 14 + CHARACTER_WIDTH * (longest(levels.map(count)) || 1);
    const [right, top, bottom] = [width - 24, 4, height - 22];
    const x = (time) =>
      left + (clamp(time - start, 0, end - start) / (end - start || 1)) * (right - left);
    const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
    const text = (words, place) => svg("text", { class: "soft", ...place }, words);
    const curve = ([name, each]) => {
      const steps = each.map(([time, value], at) =>
        at ? `H${x(time)}V${y(value)}` : `M${x(time)} ${y(value)}`,
      );
      const dots = each.length > 12 || ["round", "cost"].includes(name) ? [] : each;
      const marks = dots.map(([time, value]) =>
        svg("circle", { class: name, cx: x(time), cy: y(value), r: 2.5 }),
      );
      return [svg("path", { class: name, d: `${steps.join("")}H${right}` }), ...marks];
    };
    const spell = (time) =>
      this.isByNumber ? `event ${count(time)}` : recording.spellTime(time, 12);
    const marked = ticks(start, recording.clock && end > start ? end : end + 1, width / 90);
    replace(
      root,
      levels.map((level) => svg("path", { class: "grid", d: `M${left} ${y(level)}H${right}` })),
      levels.map((level) =>
        text(count(level), { x: left - 6, y: y(level) + 4, "text-anchor": "end" }),
      ),
      marked.map((time) =>
        text(spell(time), { x: x(time), y: height - 7, "text-anchor": "middle" }),
      ),
      series.flatMap(curve),
      this.cursor,
    );
    this.cursorAt = (time) => `M${x(time)} ${top}V${bottom}`;
    root.onclick = ({ clientX }) => {
      const time =
        start +
        ((clientX - root.getBoundingClientRect().left - left) / (right - left)) * (end - start);
      const row = countWhile(recording.length, (row) => this.axis[row] <= time) - 1;
      if (recording.clock && row >= 0)
        this.player.jumpOnClock(recording.clock.offsetAfter(row, time));
      else this.player.jump(row);
    };
    this.#follow();
  }

  #follow() {
    const { player, recording } = this;
    const number = player.event?.number ?? 0;
    const now = this.isByNumber ? number : player.now;
    const isPast = ([time, , event]) =>
      recording.isTimed && time === now ? event <= number : time <= now;
    if (this.cursorAt) this.cursor.setAttribute("d", this.cursorAt(now));
    const latest = ([name, points]) => {
      // The line above the drawing has the figure. This curve may be thinned.
      if (name === "cost") return html("span", { class: name }, name);
      const value = points[countWhile(points.length, (at) => isPast(points[at])) - 1]?.[1];
      return html(
        "span",
        { class: name },
        `${name === "round" ? "this round" : name} ${value === undefined ? "–" : count(value)}`,
      );
    };
    replace(byId("bounds-now"), this.series.map(latest));
  }
}
