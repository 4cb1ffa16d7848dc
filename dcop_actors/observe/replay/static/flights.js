// When each message of a timed run is on its way, and how it fares.

const MOST_AIRBORNE = 3000;
// Of its way, a lost message goes this much: not to the middle, where a constraint has its mark.
const LOST_AT = 0.35;

const isLost = ({ arrives, lost }) => arrives === null && lost > 0;
const isResent = ({ arrives, lost }) => arrives !== null && lost > 0;

// For beside a message's type, where there is little room.
const fateMark = (event) => (isLost(event) ? "lost" : isResent(event) ? `↻${event.lost}` : "");

function fateInWords(event) {
  if (isLost(event)) return "lost, and never arrives";
  const { time, arrives, lost } = event;
  const resent = lost ? `, resent ${lost === 1 ? "once" : `${count(lost)} times`}` : "";
  return `arrives at ${simulatedTime(arrives, 9)}, after ${simulatedTime(arrives - time)}${resent}`;
}

class Flights {
  constructor({ rows, agents }) {
    const routeOf = (row) => rows.sender[row] * agents.length + rows.recipient[row];
    const lengths = rows.time.map((time, row) => (rows.arrives[row] ?? time) - time);
    const byRoute = new Map();
    lengths.forEach((length, row) => {
      if (rows.arrives[row] === null) return;
      if (!byRoute.has(routeOf(row))) byRoute.set(routeOf(row), []);
      byRoute.get(routeOf(row)).push(length);
    });
    for (const [route, all] of byRoute) byRoute.set(route, median(all));
    this.lengths = lengths.filter((length) => length > 0);
    this.usual = median(this.lengths) ?? 0;
    this.starts = rows.time;
    // A lost message has no arrival, so it is drawn for as long as the others on its route fly.
    this.ends = rows.time.map(
      (time, row) =>
        rows.arrives[row] ?? time + (rows.lost[row] && (byRoute.get(routeOf(row)) ?? this.usual)),
    );
  }

  takesTime(row) {
    return this.ends[row] > this.starts[row];
  }

  // Of the first `sent` of these rows, those on their way, each with the share that it has gone.
  airborne(rows, sent, now) {
    const { starts, ends } = this;
    const found = [];
    for (let at = sent - 1; at >= 0 && found.length < MOST_AIRBORNE; at--) {
      const row = rows[at];
      if (ends[row] > now && this.takesTime(row))
        found.push([row, Math.max(now - starts[row], 0) / (ends[row] - starts[row])]);
    }
    return found;
  }
}
