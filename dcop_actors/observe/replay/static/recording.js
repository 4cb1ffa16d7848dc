// One run as the page has it. It never changes.

// The states of a constraint, numbered as in a trace. Until its variables have values, it has 0.
const COSTLY = 2;
const BROKEN = 3;
const NOT_CALLED = 4;

const SOLVER_COLOURS = [
  "#2f74e0",
  "#e0691b",
  "#14977a",
  "#c9459b",
  "#8a63d9",
  "#b08a00",
  "#d8434d",
  "#2199b5",
];
const TREE_COLOUR = "#74839b";
const VALUE_COLOURS = [
  "#5b9bf0",
  "#f59e4c",
  "#52bf8e",
  "#ee6f7b",
  "#ab8ae8",
  "#e8cf4d",
  "#4fc4d6",
  "#ef98cb",
  "#a9805f",
  "#a5c94f",
  "#5c6bc0",
  "#9aa5b1",
];
const NAMED_COLOURS = new Map([
  ["red", "#ee5f63"],
  ["green", "#4dbb7a"],
  ["blue", "#5b9bf0"],
  ["yellow", "#ecd548"],
  ["orange", "#f59e4c"],
  ["purple", "#ab8ae8"],
  ["black", "#222"],
  ["white", "#fff"],
]);

async function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

const typeKey = ({ phase, name }) => `${phase} ${name}`;

// Of the messages outside the tree phase, the commonest first. A type has one colour in all runs.
function typeColours(runs) {
  const sums = new Map();
  for (const { kinds, traffic } of runs)
    for (const [at, , , messages] of traffic) {
      const key = typeKey(kinds[at]);
      if (kinds[at].phase !== "tree") sums.set(key, (sums.get(key) ?? 0) + messages);
    }
  const ranked = [...sums].sort((a, b) => b[1] - a[1]);
  return new Map(ranked.map(([key], rank) => [key, SOLVER_COLOURS[rank % SOLVER_COLOURS.length]]));
}

class Recording {
  #places;

  constructor(data, moves) {
    Object.assign(this, data);
    this.length = this.rows.kind.length;
    this.longestName = longest(this.agents.map(({ name }) => name));
    this.longestValues = this.agents.map(() => 0);
    for (const [, agent, value] of this.changes)
      this.longestValues[agent] = Math.max(this.longestValues[agent], this.values[value].length);
    this.#places = new Map(this.agents.map(({ name }, agent) => [name, agent]));
    this.moves = new Map(moves.map((move) => [this.agentNamed(move.name), move]));
    this.moves.delete(NOBODY);
    this.firstOfTree = countWhile(this.length, (row) => this.kindAt(row).phase === "opening");
    this.firstOfSolver = countWhile(this.length, (row) => this.kindAt(row).phase !== "solve");
    this.summaries = this.contents.map((lines) => lines.map((line) => line.join("=")).join(" "));
    for (const kind of this.kinds) Object.assign(kind, { messages: 0, colour: "var(--soft)" });
    for (const [kind, , , messages] of this.traffic) this.kinds[kind].messages += messages;
    // The kinds of message, as places in `kinds`: the solver's first, and the commonest first.
    const isTree = (kind) => this.kinds[kind].phase === "tree";
    this.types = [...this.kinds.keys()]
      .filter((kind) => this.kinds[kind].messages)
      .sort((a, b) => isTree(a) - isTree(b) || this.kinds[b].messages - this.kinds[a].messages);
    for (const kind of this.types)
      this.kinds[kind].colour = this.typeColours.get(typeKey(this.kinds[kind])) ?? TREE_COLOUR;
    this.neighbours = this.agents.map(() => []);
    for (const [one, other] of this.links) {
      this.neighbours[one].push(other);
      this.neighbours[other].push(one);
    }
    this.variables = this.agents.length - this.helpers;
    this.#indexConstraints();
    this.isTimed = "arrives" in this.rows;
    this.flights = this.isTimed ? new Flights(this) : null;
    // If no time passes, there is no clock to play on, and the page goes by events.
    const clock = this.isTimed ? new Clock(this) : null;
    this.clock = clock?.span ? clock : null;
  }

  // The nodes of the drawing are the agents, and then the hubs.
  #indexConstraints() {
    this.hubs.forEach((at, rank) => (this.constraints[at].node = this.agents.length + rank));
    this.constraintsOn = this.agents.map(() => []);
    const byPlace = new Map();
    this.constraints?.forEach(({ scope, node }, at) => {
      for (const agent of scope) this.constraintsOn[agent].push(at);
      const place = node ?? [...scope].sort().join();
      if (scope.length) (byPlace.get(place) ?? byPlace.set(place, []).get(place)).push(at);
    });
    this.byPlace = [...byPlace.values()];
  }

  hubAt(node) {
    return this.constraints?.[this.hubs[node - this.agents.length]];
  }

  spokesOf(constraint) {
    const { scope, node } = this.constraints[constraint];
    return node === undefined ? [] : scope.map((agent) => [agent, node]);
  }

  isHelper(node) {
    return node >= this.variables && node < this.agents.length;
  }

  kindAt(row) {
    return this.kinds[this.rows.kind[row]];
  }

  at(row) {
    const event = { row };
    for (const [name, column] of Object.entries(this.rows)) event[name] = column[row];
    event.kind = this.kindAt(row);
    event.isMessage = event.kind.event === "message";
    event.lines = this.contents[event.content];
    event.summary = this.summaries[event.content];
    if (event.kind.event === "gap") {
      event.summary = `${count(+event.lines[0][1])} events left out; see them with --from ${event.number}`;
    }
    return event;
  }

  name(agent) {
    return this.agents[agent].name;
  }

  agentNamed(name) {
    return this.#places.get(name) ?? NOBODY;
  }

  route({ sender, recipient }) {
    return [sender, recipient]
      .filter((at) => at !== NOBODY)
      .map((at) => this.name(at))
      .join(" → ");
  }

  // Each agent's value once `row` has happened, as a place in `values`.
  valuesAt(row) {
    const values = new Int32Array(this.agents.length).fill(NOBODY);
    for (const [changed, agent, value] of this.changes) {
      if (changed > row) break;
      values[agent] = value;
    }
    return values;
  }

  // The total and each constraint's state once `row` has happened. Going on from an `earlier`
  // score saves a playing page from starting over, and gives that score itself if it still holds.
  scoreAt(row, earlier) {
    const [totals, marks] = [this.totals, this.marks].map((list) =>
      countWhile(list.length, (at) => list[at][0] <= row),
    );
    if (totals === earlier?.totals) return earlier;
    const from = earlier?.totals < totals ? earlier : null;
    const states = new Uint8Array(from?.states ?? this.constraints?.length ?? 0);
    const costs = new Map(from?.costs);
    for (let at = from?.marks ?? 0; at < marks; at++) {
      const [, constraint, state, cost] = this.marks[at];
      states[constraint] = state;
      if (cost === null) costs.delete(constraint);
      else costs.set(constraint, cost);
    }
    return { totals, marks, states, costs, total: this.totals[totals - 1]?.[1] ?? null };
  }

  valueColour(value) {
    const named = NAMED_COLOURS.get(this.values[value].toLowerCase());
    return named ?? VALUE_COLOURS[value % VALUE_COLOURS.length];
  }

  spellTime(time, digits) {
    return this.isTimed ? simulatedTime(time, digits) : duration(time);
  }

  moment({ time, cycle, clock }, digits) {
    const step =
      cycle !== null ? [`cycle ${count(cycle)}`] : clock !== null ? [`clock ${count(clock)}`] : [];
    return [this.spellTime(time, digits), ...step].join(" · ");
  }
}
