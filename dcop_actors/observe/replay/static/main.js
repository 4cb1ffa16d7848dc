// Builds the page from its data.

function showHeading(recording) {
  const { tree, kinds } = recording;
  document.title = byId("title").textContent = recording.title;
  const sent = (phase) =>
    kinds.reduce((sum, kind) => sum + (kind.phase === phase ? kind.messages : 0), 0);
  const helpers = recording.helpers ? `, and ${counted(recording.helpers, "helper")}` : "";
  const facts = [...recording.facts, ["agents", count(recording.variables) + helpers]];
  if (tree) {
    const [, width] = extent(tree.separator.map((names) => names.length));
    const [, depth] = extent(tree.places.map((place) => place[1]));
    facts.push(["tree", `width ${width}, depth ${count(depth)}`]);
  }
  const earlier = ["opening", "tree"]
    .filter(sent)
    .map((phase) => `, and ${count(sent(phase))} for the ${phase}`);
  facts.push(["messages", count(sent("solve")) + earlier.join("")]);
  replace(
    byId("facts"),
    facts.map((fact) => html("div", {}, definitions([fact]))),
  );
  replace(
    byId("notices"),
    recording.notices.map((notice) => html("p", {}, notice)),
  );
}

// Most people come for the solver, so the replay opens where it starts.
function openingRow({ first, rows, length, firstOfSolver, tree }) {
  if (first !== null) return countWhile(length, (row) => rows.number[row] < first);
  return tree || firstOfSolver < length ? firstOfSolver : 0;
}

const recording = new Recording(await unpack(byId("data").textContent));
const player = new Player(recording);
showHeading(recording);
showFilters(recording, player);
showTransport(recording, player);
showPayload(recording, player);
showAgent(recording, player);
showCosts(recording, player);
showTraffic(recording, player);
new Graph(recording, player);
new Rows(recording, player);
new BoundsChart(recording, player);
player.setFilter({});
player.seek(openingRow(recording));
document.body.dataset.ready = "";
