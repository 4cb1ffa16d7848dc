// Builds the page from its data.

function factsOf(recording) {
  const { tree, kinds } = recording;
  const sent = (phase) =>
    kinds.reduce((sum, kind) => sum + (kind.phase === phase ? kind.messages : 0), 0);
  const helpers = recording.helpers ? `, and ${counted(recording.helpers, "helper")}` : "";
  const facts = [...recording.facts, ["agents", count(recording.variables) + helpers]];
  if (recording.standing) facts.push(["standing values", count(recording.standing)]);
  if (tree) {
    const [, width] = extent(tree.separator.map((names) => names.length));
    const [, depth] = extent(tree.places.map((place) => place[1]));
    facts.push(["tree", `width ${width}, depth ${count(depth)}`]);
  }
  const earlier = ["opening", "tree"]
    .filter(sent)
    .map((phase) => `, and ${count(sent(phase))} for the ${phase}`);
  facts.push(["messages", count(sent("solve")) + earlier.join("")]);
  return facts;
}

function showHeading(title, facts, notices) {
  document.title = byId("title").textContent = title;
  replace(
    byId("facts"),
    facts.map((fact) => html("div", {}, definitions([fact]))),
  );
  replace(
    byId("notices"),
    [...new Set(notices)].map((notice) => html("p", {}, notice)),
  );
}

// Most people come for the solver, so the replay opens where it starts.
function openingRow({ first, rows, length, firstOfSolver, tree }) {
  if (first >= rows.number[0]) return countWhile(length, (row) => rows.number[row] < first);
  return tree || firstOfSolver < length ? firstOfSolver : 0;
}

function showRun(recording) {
  const player = new Player(recording);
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
  return player;
}

// Each run gets new panels. They keep only the views that the user has switched to.
class Page {
  #blank = document.querySelector("main").cloneNode(true);
  #player = null;
  #views = new Map();

  constructor({ runs, notices, ...shared }) {
    Object.assign(this, { runs, notices, shared: { ...shared, typeColours: typeColours(runs) } });
    addEventListener("click", ({ target }) => {
      if (target.matches("main .switch button"))
        this.#views.set(target.parentNode.firstElementChild.id, target.id);
    });
  }

  open(choice) {
    const [run, main] = [this.runs[choice.run], this.#blank.cloneNode(true)];
    const recording = run && new Recording({ ...this.shared, ...run }, choice.outcome?.moves ?? []);
    this.#player?.close();
    document.querySelector("main").replaceWith(main);
    main.hidden = !run;
    const sent = choice.outcome ? [["messages", count(choice.outcome.messages)]] : [];
    const notices = [...this.notices, ...choiceNotices(choice, recording)];
    showHeading((run ?? this.runs[0]).title, run ? factsOf(recording) : sent, notices);
    this.#player = run && showRun(recording);
    showMoves(choice, this.#player);
    for (const id of this.#views.values()) byId(id).click();
  }
}

// The first stage that is replayed, at the attempt that went to its end. --from names its own.
function openingChoice({ choices, first }) {
  const isReplayed = ({ run }) => run !== null;
  const isWanted = (each) => isReplayed(each) && (first !== null || each.attempt === each.attempts);
  return choices.indexOf(choices.find(isWanted) ?? choices.find(isReplayed));
}

const data = await unpack(byId("data").textContent);
const page = new Page(data);
showStages(data.choices, openingChoice(data), (choice) => page.open(choice));
document.body.dataset.ready = "";
