// Choosing a stage, or an attempt that a lost host ended, and what moved in it.

const MOST_MOVES_NAMED = 200;

const spellMove = ({ from, to }) => `${from ?? ""} → ${to}`.trim();

function choiceInWords({ stage, event, attempt, attempts, outcome }) {
  const cost = outcome?.cost ? `, cost ${shorten(outcome.cost, 24)}` : "";
  return [
    stage === null ? [] : `Stage ${count(stage)}`,
    event ? shorten(event, 40) : [],
    attempts > 1 ? `${stage === null ? "Attempt" : "attempt"} ${attempt} of ${attempts}` : [],
    attempt < attempts ? "a host was lost" : [],
    outcome ? outcome.status + cost : [],
    outcome?.changed ? `${count(outcome.changed)} moved` : [],
  ]
    .flat()
    .join(" · ");
}

// What the page has to say of this choice alone.
function choiceNotices({ firstEvent, recoveries, attempt, attempts }, recording) {
  if (recording) return [...recoveries, (attempt === attempts && recording.ending) || []].flat();
  const why =
    firstEvent === null
      ? "It was cut short before its agents started."
      : `This page has no room for its messages; see them with --from ${firstEvent}.`;
  return [...recoveries, why];
}

function showMoves({ stage, outcome }, player) {
  const soft = (text) => html("span", { class: "soft" }, text);
  const button = (move) => {
    const agent = player?.recording.agentNamed(move.name) ?? NOBODY;
    const attributes = { class: "move", title: `${move.name} ${spellMove(move)}` };
    if (agent === NOBODY) attributes.disabled = "";
    else attributes.onclick = () => player.select(agent);
    return html("button", attributes, `${move.name} `, html("b", {}, spellMove(move)));
  };
  const moves = outcome?.moves.slice(0, MOST_MOVES_NAMED) ?? [];
  const more = (outcome?.changed ?? 0) - moves.length;
  const hasStayed = stage > 0 && outcome?.cost && !moves.length;
  replace(
    byId("moves"),
    moves.length ? [soft("Moved:"), ...moves.map(button)] : [],
    more > 0 ? soft(`and ${count(more)} more`) : [],
    hasStayed ? soft("Nothing moved.") : [],
  );
}

function showStages(choices, opening, open) {
  const [select, earlier, later] = ["stage-choice", "earlier-stage", "later-stage"].map(byId);
  const choose = (at) => {
    select.selectedIndex = at;
    [earlier.disabled, later.disabled] = [at === 0, at === choices.length - 1];
    select.title = choices[at].event ?? "";
    open(choices[at]);
  };
  byId("stages").hidden = choices.length === 1 && choices[0].stage === null;
  replace(
    select,
    choices.map((choice) => html("option", {}, choiceInWords(choice))),
  );
  select.oninput = () => choose(select.selectedIndex);
  earlier.onclick = () => choose(select.selectedIndex - 1);
  later.onclick = () => choose(select.selectedIndex + 1);
  addEventListener("keydown", ({ key, target, metaKey }) => {
    // Many keyboards need AltGr for these, which counts as Ctrl and Alt.
    if (metaKey || target.matches("input[type=search]")) return;
    if (key === "[") earlier.click();
    if (key === "]") later.click();
  });
  choose(opening);
}
