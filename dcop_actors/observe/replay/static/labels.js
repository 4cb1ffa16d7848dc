// The names and values beside agents and hubs. They lie above everything that moves.

const MOST_LABELS = 150;
const FEW_LABELS = 40;
const CHARACTER_WIDTH = 7.4;

const boxAround = ([x, y], radius) => [x - radius, y - radius, 2 * radius, 2 * radius];
const overlap = ([x, y, w, h], box) =>
  x < box[0] + box[2] && box[0] < x + w && y < box[1] + box[3] && box[1] < y + h;

class Labels {
  #placed = new Map();
  #discs = [];

  constructor(graph, recording) {
    Object.assign(this, { graph, recording });
  }

  // Each label takes a free side of its node. In a crowd, only the `wanted`, the hubs and the
  // agents that move get one.
  place(wanted) {
    const { graph, recording } = this;
    const inSight = [...graph.points.keys()].filter((node) =>
      graph.viewport.shows([...graph.points[node], 0, 0]),
    );
    const [helpers, own] = [true, false].map((isHelper) =>
      inSight.filter((node) => recording.isHelper(node) === isHelper),
    );
    const crowded = own.length > MOST_LABELS;
    const hubs = own.filter((node) => recording.hubAt(node));
    const moved = own.filter((node) => recording.moves.has(node));
    const named = new Set([
      ...wanted,
      ...(hubs.length > FEW_LABELS ? [] : hubs),
      ...(moved.length > FEW_LABELS ? [] : moved),
      ...(crowded ? [] : own),
      ...(inSight.length > FEW_LABELS ? [] : helpers),
    ]);
    this.#discs = [...named].map((node) => boxAround(graph.points[node], graph.radiusOf(node)));
    this.#placed.clear();
    for (const node of named) this.#add(node, node === wanted[0]);
    replace(
      byId("labels"),
      [...this.#placed.values()].map(({ text }) => text),
    );
  }

  #add(node, isNeeded) {
    const { graph, recording } = this;
    const hub = recording.hubAt(node);
    const name = shorten(hub ? hub.name : recording.name(node), 22);
    const value = Math.min(recording.longestValues[node], 12) + this.#former(node).length;
    const characters = name.length + (hub ? 0 : 2 + value);
    const [[x, y], w] = [graph.points[node], characters * CHARACTER_WIDTH];
    const gap = graph.radiusOf(node) + (recording.moves.has(node) ? 8 : 4);
    const sides = [
      ["start", x + gap, [x + gap, y - 6, w, 12]],
      ["end", x - gap, [x - gap - w, y - 6, w, 12]],
      ["middle", x, [x - w / 2, y + gap - 2, w, 12]],
      ["middle", x, [x - w / 2, y - gap - 11, w, 12]],
    ];
    if (graph.prefersLeft && !hub) [sides[0], sides[1]] = [sides[1], sides[0]];
    const side = sides.find(([, , box]) => this.isFree(box)) ?? (isNeeded ? sides[0] : null);
    if (!side) return;
    const [anchor, at, box] = side;
    const place = { class: hub ? "hub-label" : "label", "text-anchor": anchor, x: at };
    const parts = ["value", "former"].map((part) => svg("tspan", { class: part }));
    const text = svg("text", { ...place, y: box[1] + 10 }, name, parts);
    this.#placed.set(node, { text, anchor, box });
    this.showValue(node);
  }

  showValue(node) {
    const [label, value] = [this.#placed.get(node), this.graph.values[node] ?? NOBODY];
    if (!label) return;
    const [[now, former], text] = [label.text.children, this.recording.values[value]];
    now.textContent = value === NOBODY ? "" : `=${shorten(text, 12)}`;
    former.textContent = text === this.recording.moves.get(node)?.from ? "" : this.#former(node);
  }

  #former(node) {
    const from = this.recording.moves.get(node)?.from;
    return from === undefined ? "" : ` (was ${shorten(from, 12)})`;
  }

  isFree(box) {
    if (!this.graph.viewport.shows(box)) return false;
    if (this.#discs.some((disc) => overlap(box, disc))) return false;
    for (const label of this.#placed.values()) if (overlap(box, label.box)) return false;
    return true;
  }

  // What the text fills now, which is less than the room that is kept for the longest value.
  *filledBoxes() {
    for (const { text, anchor, box } of this.#placed.values()) {
      const w = Math.min(text.textContent.length * CHARACTER_WIDTH, box[2]);
      yield [box[0] + (box[2] - w) * { start: 0, middle: 0.5, end: 1 }[anchor], box[1], w, box[3]];
    }
  }
}
