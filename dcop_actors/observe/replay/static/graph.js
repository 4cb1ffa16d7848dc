// The agents with their values and edges, placed as the constraint graph or as the pseudo-tree.

const EDGE_NAMES = {
  plain: "constraint",
  back: "back edge",
  tree: "tree edge",
  induced: "tree edge, no constraint",
};
const MOST_SPOKES = 120;

class Graph {
  #isTree = false;
  #leastHub;
  #treeStands = null;

  constructor(recording, player) {
    Object.assign(this, { recording, player });
    this.root = byId("graph");
    this.viewport = new Viewport(this.root, () => this.#place());
    this.mail = new Mail(this, recording, player);
    this.edgeLayer = svg("g");
    this.labels = new Labels(this, recording);
    this.marks = new Marks(this, recording, player);
    this.nodes = recording.agents.map(({ name }, agent) =>
      svg(
        "g",
        { class: recording.isHelper(agent) ? "agent helper" : "agent", "data-agent": agent },
        svg("circle", {}, svg("title", {}, name)),
        recording.moves.has(agent) ? svg("circle", { class: "moved" }) : [],
      ),
    );
    this.hubs = recording.hubs.map((at) =>
      svg(
        "g",
        { class: "hub", "data-constraint": at },
        svg("rect", {}, svg("title", {}, recording.constraints[at].name)),
      ),
    );
    this.#leastHub = this.hubs.length > 100 ? 3.5 : 6;
    this.values = recording.valuesAt(-1);
    const nodeLayer = svg("g", {}, this.nodes, this.hubs);
    replace(this.root, this.marks.lines, this.edgeLayer, nodeLayer);
    this.root.onclick = ({ target }) => {
      if (this.viewport.dragged) return;
      const { agent = NOBODY, constraint } = target.closest(".agent, .hub")?.dataset ?? {};
      if (constraint) player.pick(+constraint);
      else player.select(+agent);
    };
    byId("fit").onclick = () => this.viewport.reset();
    byId("show-tree").disabled = !recording.tree;
    toggle(byId("show-tree"), byId("show-graph"), (isTree) => {
      this.#isTree = isTree;
      this.viewport.reset();
    })(Boolean(recording.tree));
    player.onResize(byId("stage"), () => this.#place());
    player.on("move", () => this.#showValues());
    player.on("select", () => this.#showSelection());
  }

  // In the tree, an edge that skips a level bows away from the tree edges that it spans.
  curve(from, to) {
    const [start, end] = [this.points[from], this.points[to]];
    const middle = start.map((at, axis) => (at + end[axis]) / 2);
    const { tree } = this.recording;
    const isSpoke = Math.max(from, to) >= this.nodes.length;
    if (!this.#isTree || isSpoke || tree.parent[from] === to || tree.parent[to] === from)
      return [start, middle, end];
    const [upper, lower] = start[1] < end[1] ? [from, to] : [to, from];
    const offset = (agent) =>
      (this.points[agent] ?? middle).map((at, axis) => at - this.points[upper][axis]);
    const [[across, down], spanned] = [offset(lower), offset(tree.parent[lower])];
    const side = spanned[0] * down - spanned[1] * across < -1 ? 1 : -1;
    const bow = (side * Math.min(0.35 * down, 120)) / (Math.hypot(across, down) || 1);
    return [start, [middle[0] + bow * down, middle[1] - bow * across], end];
  }

  path(edges) {
    const spelled = (point) => point.map((at) => at.toFixed(1)).join(" ");
    const curves = edges.map((ends) => this.curve(...ends).map(spelled));
    return curves.map(([start, middle, end]) => `M${start}Q${middle} ${end}`).join("");
  }

  #place() {
    const { recording, viewport } = this;
    const { tree } = recording;
    const places = this.#isTree ? [...tree.places, ...tree.hubPlaces] : recording.places;
    const few = recording.agents.length <= 30;
    this.points = viewport.project(places, this.#isTree ? Infinity : 1.8, [
      few || (this.#isTree && this.hubs.length) ? 110 : 50,
      few ? 34 : 26,
    ]);
    const [across, down] = viewport.scales;
    const crowding = this.#isTree ? 1 : Math.max(1, Math.sqrt(places.length) / 5);
    const spacing = this.#isTree ? Math.min(across * 1.6, down) : Math.min(across, down) / crowding;
    const inSight = this.points.filter((point) => viewport.shows([...point, 0, 0])).length;
    const largest = clamp(56 / Math.sqrt(inSight), 7, 14); // the more there are, the more labels
    this.radius = clamp(spacing * 0.24, places.length > 2000 ? 1.5 : 3.5, largest);
    byId("stage").style.setProperty("--radius", `${this.radius}px`);
    byId("stage").style.setProperty("--weight", clamp(this.radius / 9, 0.4, 1));
    byId("stage").style.setProperty(
      "--faint",
      clamp(9 / Math.sqrt(recording.edges.length + 1), 0.22, 0.7),
    );
    byId("stage").style.setProperty("--hub", `${this.radiusOf(this.nodes.length)}px`);
    byId("stage").style.setProperty("--helper", `${this.radiusOf(this.nodes.length - 1)}px`);
    [...this.nodes, ...this.hubs].forEach((node, at) =>
      node.setAttribute("transform", `translate(${this.points[at]})`),
    );
    this.#showSelection();
  }

  radiusOf(node) {
    if (node >= this.nodes.length) return clamp(this.radius * 0.8, this.#leastHub, 10);
    return this.recording.isHelper(node) ? Math.max(this.radius * 0.55, 1.5) : this.radius;
  }

  // Labels keep clear of the spokes, which lead to the right in a tree.
  get prefersLeft() {
    return this.#isTree && this.hubs.length > 0;
  }

  #edgesByKind() {
    const { edges, tree, hubs, neighbours, constraintsOn } = this.recording;
    const all = hubs.flatMap((hub) => this.recording.spokesOf(hub));
    const spoke = all.length > MOST_SPOKES ? [] : all;
    if (!this.#treeStands) return { spoke, plain: edges };
    const links = tree.parent
      .map((parent, agent) => [parent, agent])
      .filter(([parent]) => parent !== NOBODY);
    const isConstrained = ([parent, agent]) =>
      neighbours[agent].includes(parent) ||
      constraintsOn[agent].some((at) => constraintsOn[parent].includes(at));
    return {
      spoke,
      back: edges.filter(
        ([one, other]) => tree.parent[one] !== other && tree.parent[other] !== one,
      ),
      tree: links.filter(isConstrained),
      induced: links.filter((link) => !isConstrained(link)),
    };
  }

  // The lines of the chosen agent or constraint.
  #nearEdges() {
    const { recording } = this;
    const { selected, picked } = this.player;
    if (picked !== NOBODY) {
      const { scope } = recording.constraints[picked];
      return scope.length === 2 ? [scope] : recording.spokesOf(picked);
    }
    const hubs = (recording.constraintsOn[selected] ?? []).map((at) => recording.constraints[at]);
    return [
      ...recording.edges.filter((ends) => ends.includes(selected)),
      ...hubs.filter(({ node }) => node !== undefined).map(({ node }) => [selected, node]),
    ];
  }

  #drawEdges() {
    const kinds = Object.entries(this.#edgesByKind()).filter(([, edges]) => edges.length);
    const line = (kind, d) => svg("path", { class: `edge ${kind}`, d });
    const near = this.#nearEdges();
    byId("stage").style.setProperty("--near", clamp(6 / Math.sqrt(near.length + 1), 0.25, 1));
    replace(
      this.edgeLayer,
      [...kinds, ["near", near]].map(([kind, edges]) => line(kind, this.path(edges))),
    );
    const key = (picture, words) => html("span", {}, svg("svg", {}, picture), words);
    const square = svg("rect", { class: "hub-key", x: 16, y: 0.5, width: 9, height: 9 });
    const hint = kinds.some(([kind]) => kind === "spoke") ? "" : ": click to see which";
    const marks = [
      html("span", {}, signIcon(BROKEN), "broken"),
      html("span", {}, signIcon(COSTLY), "costly: not at its best"),
    ];
    const dot = svg("circle", { class: "hub-key", cx: 21, cy: 5, r: 3 });
    const ring = svg("circle", { class: "moved-key", cx: 20, cy: 5, r: 4 });
    replace(
      byId("legend"),
      kinds.flatMap(([kind]) =>
        kind === "spoke" ? [] : key(line(kind, "M1 5H25"), EDGE_NAMES[kind]),
      ),
      this.recording.constraints ? marks : [],
      this.hubs.length ? key(square, `3+ variables${hint}`) : [],
      this.recording.helpers ? key(dot, "helper") : [],
      this.recording.moves.size ? key(ring, "moves in this stage") : [],
      mailKeys(this.recording).map(([picture, words]) => key(picture, words)),
    );
  }

  #showSelection() {
    const { selected, picked } = this.player;
    const constraint = this.recording.constraints?.[picked];
    const above = new Set(constraint?.scope ?? this.recording.tree?.separator[selected]);
    const chosen = constraint?.node ?? selected;
    [...this.nodes, ...this.hubs].forEach((node, at) => {
      node.classList.toggle("chosen", at === chosen);
      node.classList.toggle("above", above.has(at));
    });
    this.#drawEdges();
    const named = above.size > MOST_NAMED.card ? [] : [...above];
    this.labels.place(chosen === NOBODY ? named : [chosen, ...named]);
    this.marks.draw();
    this.mail.draw();
  }

  #showValues() {
    const { recording, player } = this;
    const treeStands =
      Boolean(recording.tree) &&
      player.row >= Math.min(recording.firstOfSolver, recording.length - 1);
    if (treeStands !== this.#treeStands) {
      this.#treeStands = treeStands;
      this.#drawEdges();
    }
    const before = this.values;
    this.values = player.values;
    this.values.forEach((value, agent) => value === before[agent] || this.#showValue(agent));
  }

  #showValue(agent) {
    const value = this.values[agent];
    this.nodes[agent].firstChild.style.fill =
      value === NOBODY ? "" : this.recording.valueColour(value);
    this.labels.showValue(agent);
  }
}
