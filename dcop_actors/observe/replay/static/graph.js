// The agents with their values and edges, placed as the constraint graph or as the pseudo-tree.

const EDGE_NAMES = {
  plain: "constraint",
  back: "back edge",
  tree: "tree edge",
  induced: "tree edge, no constraint",
};
const MOST_LABELS = 150;
const CHARACTER_WIDTH = 7.4;

class Graph {
  #isTree = false;
  #labels = new Map();
  #treeStands = null;

  constructor(recording, player) {
    Object.assign(this, { recording, player });
    this.root = byId("graph");
    this.viewport = new Viewport(this.root, () => this.#place());
    this.mail = new Mail(this, recording, player);
    this.edgeLayer = svg("g");
    this.labelLayer = svg("g");
    this.nodes = recording.agents.map(({ name }, agent) =>
      svg("g", { class: "agent", "data-agent": agent }, svg("circle", {}, svg("title", {}, name))),
    );
    this.values = recording.valuesAt(-1);
    replace(this.root, this.edgeLayer, svg("g", {}, this.nodes), this.labelLayer);
    this.root.onclick = ({ target }) => {
      if (!this.viewport.dragged)
        player.select(+(target.closest(".agent")?.dataset.agent ?? NOBODY));
    };
    byId("fit").onclick = () => this.viewport.reset();
    byId("show-tree").disabled = !recording.tree;
    toggle(byId("show-tree"), byId("show-graph"), (isTree) => {
      this.#isTree = isTree;
      this.viewport.reset();
    })(Boolean(recording.tree));
    new ResizeObserver(() => this.#place()).observe(byId("stage"));
    player.on("move", () => this.#showValues());
    player.on("select", () => this.#showSelection());
  }

  // In the tree, an edge that skips a level bows away from the tree edges that it spans.
  curve(from, to) {
    const [start, end] = [this.points[from], this.points[to]];
    const middle = start.map((at, axis) => (at + end[axis]) / 2);
    const { tree } = this.recording;
    if (!this.#isTree || tree.parent[from] === to || tree.parent[to] === from)
      return [start, middle, end];
    const [upper, lower] = start[1] < end[1] ? [from, to] : [to, from];
    const offset = (agent) =>
      (this.points[agent] ?? middle).map((at, axis) => at - this.points[upper][axis]);
    const [[across, down], spanned] = [offset(lower), offset(tree.parent[lower])];
    const side = spanned[0] * down - spanned[1] * across < -1 ? 1 : -1;
    const bow = (side * Math.min(0.35 * down, 120)) / (Math.hypot(across, down) || 1);
    return [start, [middle[0] + bow * down, middle[1] - bow * across], end];
  }

  #path(edges) {
    const spelled = (point) => point.map((at) => at.toFixed(1)).join(" ");
    const curves = edges.map((ends) => this.curve(...ends).map(spelled));
    return curves.map(([start, middle, end]) => `M${start}Q${middle} ${end}`).join("");
  }

  #place() {
    const { recording, viewport } = this;
    const places = this.#isTree ? recording.tree.places : recording.places;
    const few = recording.agents.length <= 30;
    this.points = viewport.project(places, this.#isTree ? Infinity : 1.5, [
      few ? 110 : 50,
      few ? 34 : 26,
    ]);
    const [across, down] = viewport.scales;
    const crowding = this.#isTree ? 1 : Math.max(1, Math.sqrt(places.length) / 5);
    const spacing = this.#isTree ? Math.min(across * 1.6, down) : Math.min(across, down) / crowding;
    this.radius = clamp(spacing * 0.24, places.length > 2000 ? 1.5 : 3.5, 14);
    this.root.style.setProperty("--radius", `${this.radius}px`);
    this.root.style.setProperty("--weight", clamp(this.radius / 9, 0.4, 1));
    this.root.style.setProperty(
      "--faint",
      clamp(9 / Math.sqrt(recording.edges.length + 1), 0.22, 0.7),
    );
    this.nodes.forEach((node, agent) =>
      node.setAttribute("transform", `translate(${this.points[agent]})`),
    );
    this.#showSelection();
    this.mail.draw();
  }

  #edgesByKind() {
    const { edges, tree, neighbours } = this.recording;
    if (!this.#treeStands) return { plain: edges };
    const links = tree.parent
      .map((parent, agent) => [parent, agent])
      .filter(([parent]) => parent !== NOBODY);
    const isConstrained = ([parent, agent]) => neighbours[agent].includes(parent);
    return {
      back: edges.filter(
        ([one, other]) => tree.parent[one] !== other && tree.parent[other] !== one,
      ),
      tree: links.filter(isConstrained),
      induced: links.filter((link) => !isConstrained(link)),
    };
  }

  #drawEdges() {
    const kinds = Object.entries(this.#edgesByKind()).filter(([, edges]) => edges.length);
    const { selected } = this.player;
    const near = (this.recording.neighbours[selected] ?? []).map((other) => [selected, other]);
    const line = (kind, d) => svg("path", { class: `edge ${kind}`, d });
    replace(
      this.edgeLayer,
      [...kinds, ["near", near]].map(([kind, edges]) => line(kind, this.#path(edges))),
    );
    const key = ([kind]) =>
      html("span", {}, svg("svg", {}, line(kind, "M1 4H25")), EDGE_NAMES[kind]);
    replace(byId("legend"), kinds.map(key));
  }

  #showSelection() {
    const { selected } = this.player;
    const above = new Set(this.recording.tree?.separator[selected]);
    this.nodes.forEach((node, agent) => {
      node.classList.toggle("chosen", agent === selected);
      node.classList.toggle("above", above.has(agent));
    });
    this.#drawEdges();
    this.#placeLabels(selected === NOBODY ? [] : [selected, ...above]);
  }

  // Each label takes a free side of its agent. In a crowd, only the `wanted` agents get one.
  #placeLabels(wanted) {
    const [width, height] = this.viewport.size;
    const inSight = [...this.points.keys()].filter((agent) => {
      const [x, y] = this.points[agent];
      return x > 0 && x < width && y > 0 && y < height;
    });
    const crowded = inSight.length > MOST_LABELS;
    const radius = this.radius;
    const discs = (crowded ? wanted : inSight).map((agent) => this.points[agent]);
    const taken = discs.map(([x, y]) => [x - radius, y - radius, 2 * radius, 2 * radius]);
    const isFree = ([x, y, w, h]) =>
      x > 0 &&
      x + w < width &&
      y > 0 &&
      y + h < height &&
      !taken.some(
        (box) => x < box[0] + box[2] && box[0] < x + w && y < box[1] + box[3] && box[1] < y + h,
      );
    const valueLength = Math.min(this.recording.longestValue, 12);
    this.#labels.clear();
    for (const agent of new Set([...wanted, ...(crowded ? [] : inSight)])) {
      const name = shorten(this.recording.name(agent), 22);
      const [[x, y], w, gap] = [
        this.points[agent],
        (name.length + 2 + valueLength) * CHARACTER_WIDTH,
        radius + 4,
      ];
      const sides = [
        ["start", x + gap, [x + gap, y - 6, w, 12]],
        ["end", x - gap, [x - gap - w, y - 6, w, 12]],
        ["middle", x, [x - w / 2, y + gap - 2, w, 12]],
        ["middle", x, [x - w / 2, y - gap - 11, w, 12]],
      ];
      const side =
        sides.find(([, , box]) => isFree(box)) ?? (wanted.includes(agent) ? sides[0] : null);
      if (!side) continue;
      taken.push(side[2]);
      const place = { class: "label", "text-anchor": side[0], x: side[1], y: side[2][1] + 10 };
      this.#labels.set(agent, svg("text", place, name, svg("tspan", { class: "value" })));
      this.#showValue(agent);
    }
    replace(this.labelLayer, [...this.#labels.values()]);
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
    const [value, label] = [this.values[agent], this.#labels.get(agent)];
    this.nodes[agent].firstChild.style.fill =
      value === NOBODY ? "" : this.recording.valueColour(value);
    if (label)
      label.lastChild.textContent =
        value === NOBODY ? "" : `=${shorten(this.recording.values[value], 12)}`;
  }
}
