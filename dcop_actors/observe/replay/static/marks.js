// Broken and costly constraints in the drawing: a cross or a diamond on the edge, the hub or the
// agent that stands for each. All marks of one state are one path, so thousands stay quick.

const MOST_MARKED_SPOKES = 48;
const MARKED = [
  [COSTLY, "costly"],
  [BROKEN, "broken"],
];

function signPath(state, [x, y], size) {
  const [from, long] = [`M${(x - size).toFixed(1)} `, 2 * size];
  return state === BROKEN
    ? `${from}${(y - size).toFixed(1)}l${long} ${long}m0 ${-long}l${-long} ${long}`
    : `${from}${y.toFixed(1)}l${size} ${-size}l${size} ${size}l${-size} ${size}z`;
}

const signs = (name, d) =>
  ["halo", "sign"].map((part) => svg("path", { class: `${part} ${name}`, d }));

// For the legend and the lists.
const signIcon = (state) =>
  svg(
    "svg",
    { class: "icon", viewBox: "0 0 14 14" },
    MARKED.filter(([marked]) => marked === state).flatMap(([, name]) =>
      signs(name, signPath(state, [7, 7], state === BROKEN ? 4 : 5)),
    ),
  );

class Marks {
  #boxes = [];

  constructor(graph, recording, player) {
    Object.assign(this, { graph, recording, player });
    this.lines = svg("g", { id: "marked-lines" });
    player.on("score", () => this.draw());
  }

  draw() {
    const { graph, recording } = this;
    this.#boxes = [];
    let spokesLeft = MOST_MARKED_SPOKES;
    const [broken, costly] = [...MARKED].reverse().map(([state, name]) => {
      const found = this.#found(state);
      const spokes = found.hubs.flatMap((constraint) => recording.spokesOf(constraint));
      spokesLeft -= spokes.length;
      const d = [
        ...found.agents.map((agent) => this.#onAgent(state, agent)),
        ...found.edges.map((ends) => this.#onEdge(state, ends)),
        ...found.hubs.map((constraint) => this.#onHub(state, constraint)),
      ];
      const line = (kind, edges) => svg("path", { class: `${kind} ${name}`, d: graph.path(edges) });
      return {
        line: [
          line("marked-edge", found.edges),
          line("marked-spoke", spokesLeft < 0 ? [] : spokes),
        ],
        signs: signs(name, d.join("")),
      };
    });
    replace(this.lines, costly.line, broken.line);
    replace(byId("signs"), costly.signs, broken.signs);
  }

  // Where several constraints share an agent or an edge, it shows the worst of them.
  #found(state) {
    const { states } = this.player.score;
    const found = { agents: [], edges: [], hubs: [] };
    for (const sharers of this.recording.byPlace) {
      const isIn = (wanted) => sharers.some((constraint) => states[constraint] === wanted);
      if (!isIn(state) || (state === COSTLY && isIn(BROKEN))) continue;
      const { scope } = this.recording.constraints[sharers[0]];
      if (scope.length === 1) found.agents.push(scope[0]);
      else if (scope.length === 2) found.edges.push(scope);
      else found.hubs.push(sharers[0]);
    }
    return found;
  }

  isFree(box) {
    return !this.#boxes.some((sign) => overlap(box, sign));
  }

  #sign(state, spot, size) {
    this.#boxes.push(boxAround(spot, size));
    return signPath(state, spot, size);
  }

  #size(state) {
    return clamp(this.graph.radius * 0.45, state === BROKEN ? 2.8 : 2.4, 5.5);
  }

  #onAgent(state, agent) {
    const corner = this.graph.points[agent].map((at) => at - this.graph.radius * 0.85);
    return this.#sign(state, corner, this.#size(state));
  }

  // In the middle, unless a label or an agent is there.
  #onEdge(state, ends) {
    const [curve, size] = [this.graph.curve(...ends), this.#size(state)];
    const spots = [0.5, 0.6, 0.4, 0.7, 0.3].map((share) => along(curve, share));
    const isFree = (spot) => this.graph.labels.isFree(boxAround(spot, size));
    return this.#sign(state, spots.find(isFree) ?? spots[0], size);
  }

  #onHub(state, constraint) {
    const { node } = this.recording.constraints[constraint];
    const size = this.graph.radiusOf(node) * (state === BROKEN ? 0.62 : 0.8);
    return this.#sign(state, this.graph.points[node], size);
  }
}
