// The simulated clock of a timed run. A place on it is an offset: the time that has passed in the
// listed stretches, so that playing and scrubbing spend nothing on the gaps of a summary.

const SHORTEST_TIME = 1e-6; // of microseconds: one tick of the run's clock

class Clock {
  constructor(recording) {
    this.times = recording.rows.time;
    this.offsets = new Float64Array(recording.length);
    this.steps = [];
    for (let row = 1; row < recording.length; row++) {
      const isAfterGap = recording.kindAt(row - 1).event === "gap";
      const step = isAfterGap ? 0 : this.times[row] - this.times[row - 1];
      this.offsets[row] = this.offsets[row - 1] + step;
      if (step) this.steps.push(step);
    }
    this.span = this.offsets.at(-1) ?? 0;
  }

  // The last row that has happened.
  rowAt(offset) {
    return countWhile(this.offsets.length, (row) => this.offsets[row] <= offset) - 1;
  }

  timeAt(offset) {
    const row = this.rowAt(offset);
    return this.times[row] + (offset - this.offsets[row]);
  }

  // A time within a gap gives the gap's place.
  offsetAfter(row, time) {
    const [from, to = from] = this.offsets.subarray(row, row + 2);
    return clamp(from + (time - this.times[row]), from, to);
  }

  // Microseconds a second: from slow enough for the shortest wait, to all in a second or so.
  speeds(flights) {
    const [shortest] = extent([...this.steps, ...flights]);
    const slowest = Math.max(shortest / 10, this.span / 1e12, SHORTEST_TIME);
    const speeds = [];
    for (let power = Math.floor(Math.log10(slowest)); !(speeds.at(-1) >= 2 * this.span); power++)
      speeds.push(...[1, 2, 5].map((factor) => +`${factor}e${power}`));
    return speeds;
  }
}
