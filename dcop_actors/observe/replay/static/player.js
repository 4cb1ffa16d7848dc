// Where the replay is, and what is picked out. Every panel listens here, and none to another.

const NO_FILTER = { phase: "", type: "", agent: NOBODY, peer: NOBODY, text: "" };
const LONGEST_SILENCE = 1; // seconds of playing

class Player {
  #listeners = { move: [], tick: [], score: [], filter: [], select: [], play: [] };
  #owed = 0;
  #hasMoved = false;
  #lastFrame = null;
  #closing = new AbortController();

  constructor(recording) {
    this.recording = recording;
    this.row = -1;
    this.values = recording.valuesAt(-1);
    this.score = recording.scoreAt(-1);
    this.playing = false;
    this.speed = 2; // events a second, or microseconds of the recording's clock
    this.offset = 0; // on that clock
    this.now = 0;
    this.airborne = [];
    this.selected = NOBODY;
    this.picked = NOBODY;
    this.filter = NO_FILTER;
    this.shown = [...recording.rows.kind.keys()];
  }

  on(change, listener) {
    this.#listeners[change].push(listener);
  }

  // These two outlive a panel's elements, so they end when another run is opened.
  onWindow(type, listener) {
    addEventListener(type, listener, { signal: this.#closing.signal });
  }

  onResize(element, listener) {
    const observer = new ResizeObserver(listener);
    observer.observe(element);
    this.#closing.signal.addEventListener("abort", () => observer.disconnect());
  }

  close() {
    this.play(false);
    this.#closing.abort();
  }

  #tell(change, ...details) {
    for (const listener of this.#listeners[change]) listener(...details);
  }

  get event() {
    return this.row < 0 ? null : this.recording.at(this.row);
  }

  // How many of the rows that pass the filter have happened.
  get passed() {
    return countWhile(this.shown.length, (at) => this.shown[at] <= this.row);
  }

  get #isAtTheEnd() {
    const isWaiting = this.airborne.length && this.offset < this.recording.clock?.span;
    return this.passed === this.shown.length && !isWaiting;
  }

  // `crossed` are the rows that are to be seen happening. An `offset` is later than the row's.
  seek(row, crossed = [], offset = undefined) {
    this.row = clamp(row, Math.min(0, this.recording.length - 1), this.recording.length - 1);
    this.values = this.recording.valuesAt(this.row);
    const before = this.#hasMoved ? this.score : null;
    [this.score, this.#hasMoved] = [this.recording.scoreAt(this.row, before), true];
    if (this.score !== before) this.#tell("score");
    this.#tell("move", crossed);
    this.#setClock(offset);
  }

  #setClock(offset) {
    const { clock, rows } = this.recording;
    this.offset = offset ?? clock?.offsets[this.row] ?? 0;
    this.now = offset === undefined ? (rows.time[this.row] ?? 0) : clock.timeAt(offset);
    this.#findAirborne();
    this.#tell("tick");
  }

  #findAirborne() {
    this.airborne = this.recording.flights?.airborne(this.shown, this.passed, this.now) ?? [];
  }

  jump(row, crossed = []) {
    this.play(false);
    this.seek(row, crossed);
  }

  jumpOnClock(offset) {
    this.play(false);
    this.seek(this.recording.clock.rowAt(offset), [], offset);
  }

  step(rows) {
    this.play(false);
    if (rows > 0) return this.#advance(rows);
    const earlier = countWhile(this.shown.length, (at) => this.shown[at] < this.row);
    if (earlier) this.seek(this.shown[Math.max(earlier + rows, 0)]);
  }

  // To the last event of a cycle, or of a moment on the clock. With neither, it goes ten events.
  stepCycle(direction) {
    const { clock, rows: columns } = this.recording;
    const cycle = clock ? columns.time : columns.cycle;
    const from = this.passed - (direction < 0);
    const current = cycle[this.shown[from]] ?? null;
    let rows = 0;
    while (current !== null && cycle[this.shown[from + direction * rows]] === current) rows++;
    this.step(direction * (rows || 10));
  }

  #advance(rows) {
    const crossed = this.shown.slice(this.passed, this.passed + rows);
    if (crossed.length) this.seek(crossed.at(-1), crossed);
    if (this.passed === this.shown.length) this.play(false);
  }

  #runClock(seconds) {
    const { shown, passed, speed } = this;
    const { offsets, span } = this.recording.clock;
    let offset = this.offset + seconds * speed;
    if (!this.airborne.length && passed < shown.length)
      offset = Math.max(offset, offsets[shown[passed]] - LONGEST_SILENCE * speed);
    offset = Math.min(offset, span);
    const due = countWhile(shown.length, (at) => offsets[shown[at]] <= offset);
    if (due > passed) this.seek(shown[due - 1], shown.slice(passed, due), offset);
    else this.#setClock(offset);
    if (this.#isAtTheEnd) this.play(false);
  }

  #runEvents(seconds) {
    this.#owed += seconds * this.speed;
    const rows = Math.floor(this.#owed);
    this.#owed -= rows;
    if (rows) this.#advance(rows);
  }

  play(playing) {
    if (playing === this.playing) return;
    if (playing && this.#isAtTheEnd) this.seek(this.shown[0] ?? 0);
    this.playing = playing;
    this.#tell("play");
    if (playing) this.#owed = 1;
    if (playing && this.#lastFrame === null) this.#frame(performance.now());
  }

  #frame(now) {
    if (!this.playing) return void (this.#lastFrame = null);
    // A hidden tab gets no frames, and should not make up for them.
    const seconds = clamp(now - (this.#lastFrame ?? now), 0, 200) / 1000;
    this.#lastFrame = now;
    if (this.recording.clock) this.#runClock(seconds);
    else this.#runEvents(seconds);
    requestAnimationFrame((later) => this.#frame(later));
  }

  select(agent) {
    [this.selected, this.picked] = [agent, NOBODY];
    this.#tell("select");
  }

  pick(constraint) {
    [this.selected, this.picked] = [NOBODY, constraint];
    this.#tell("select");
  }

  setFilter(changes) {
    this.filter = { ...this.filter, ...changes };
    if (this.filter.agent === NOBODY) this.filter.peer = NOBODY;
    const { rows, kinds, summaries } = this.recording;
    const text = this.filter.text.toLowerCase();
    const kindPasses = kinds.map((kind) => this.takesKind(kind));
    const textPasses = text && summaries.map((summary) => summary.toLowerCase().includes(text));
    this.shown = [...rows.kind.keys()].filter(
      (row) =>
        kinds[rows.kind[row]].event === "gap" ||
        (kindPasses[rows.kind[row]] &&
          this.takesRoute(rows.sender[row], rows.recipient[row]) &&
          (!text || textPasses[rows.content[row]])),
    );
    this.#findAirborne();
    this.#tell("filter");
  }

  takesKind(kind, { phase, type } = this.filter) {
    return (!phase || kind.phase === phase) && (!type || kind.name === type);
  }

  takesRoute(sender, recipient) {
    const { agent, peer } = this.filter;
    const isWith = (one, other) => one === agent && (peer === NOBODY || other === peer);
    return agent === NOBODY || isWith(sender, recipient) || isWith(recipient, sender);
  }
}
