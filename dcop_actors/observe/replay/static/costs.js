// The cost of the current values, and the names of the constraints that are broken or costly.

const STATE_NAMES = ["undecided", "fine", "costly", "broken", "a function, not called"];
const MOST_NAMED = { bar: 12, card: 40, list: 200 };

const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

// The broken first.
const troubled = ({ states }, constraints) =>
  [BROKEN, COSTLY].flatMap((state) => constraints.filter((at) => states[at] === state));

function constraintButtons(recording, player, constraints, most) {
  const { states, costs } = player.score;
  const button = (at) =>
    html(
      "button",
      { class: "constraint", "data-constraint": at, title: STATE_NAMES[states[at]] },
      signIcon(states[at]),
      html("span", {}, recording.constraints[at].name),
      costs.get(at) ? html("i", {}, costs.get(at)) : [],
    );
  const more = constraints.length - most;
  return [
    ...constraints.slice(0, most).map(button),
    ...(more > 0 ? [html("span", { class: "soft" }, `and ${count(more)} more`)] : []),
  ];
}

// The headline, and a remark on it.
function costInWords(recording, player, broken) {
  const { total, states } = player.score;
  const { variables, resultCost, objective, length } = recording;
  const undecided = player.values.subarray(0, variables).filter((at) => at === NOBODY).length;
  const breaks = `${counted(broken, "hard constraint")} broken`;
  if (undecided) {
    const waiting = `${count(undecided)} of ${counted(variables, "agent")} undecided`;
    return [broken ? breaks : "No cost yet", waiting];
  }
  if (broken) return [breaks, total === null ? "" : `cost ${total}`];
  const notCalled = states.filter((state) => state === NOT_CALLED).length;
  const aim = objective === "max" ? "higher is better" : "";
  if (player.row === length - 1 && resultCost !== null) return [`Cost now ${resultCost}`, aim];
  if (!notCalled) return [`Cost now ${total ?? "unknown"}`, aim];
  return [`Part of the cost: ${total}`, `without ${counted(notCalled, "on-demand function")}`];
}

function showCosts(recording, player) {
  if (!recording.constraints) return;
  const [card, opener] = [byId("constraints"), byId("show-constraints")];
  const all = [...recording.constraints.keys()];
  let [isListed, named, tallies] = [false, [], []];
  byId("costs").hidden = false;

  const chosen = () => {
    const { name, scope } = recording.constraints[player.picked];
    const { states, costs } = player.score;
    const values = scope.slice(0, MOST_NAMED.card).map((agent) => {
      const value = recording.values[player.values[agent]];
      return recording.name(agent) + (value === undefined ? "" : `=${value}`);
    });
    if (scope.length > values.length)
      values.push(`and ${count(scope.length - values.length)} more`);
    const facts = [
      ["state", STATE_NAMES[states[player.picked]]],
      ...(costs.get(player.picked) ? [["cost", costs.get(player.picked)]] : []),
      ["variables", values.join(", ") || "none"],
    ];
    return [name, html("dl", { class: "fields" }, definitions(facts))];
  };
  const buttons = (most) =>
    named.length
      ? constraintButtons(recording, player, named, most)
      : html("span", { class: "soft" }, "No constraint is broken or costly.");
  const list = () => [
    "Broken or costly now",
    html("div", { class: "names" }, buttons(MOST_NAMED.list)),
  ];
  const [title, body] = [html("h3"), html("div")];
  const showCard = () => {
    card.hidden = player.picked === NOBODY && (!isListed || player.selected !== NOBODY);
    opener.setAttribute("aria-pressed", !card.hidden && player.picked === NOBODY);
    if (card.hidden) return;
    const [heading, content] = player.picked === NOBODY ? list() : chosen();
    title.textContent = heading;
    replace(body, content);
  };
  const setListed = (wanted) => {
    isListed = wanted;
    player.select(NOBODY);
  };
  const close = () => setListed(isListed && player.picked !== NOBODY);
  const closer = html("button", { onclick: close, "aria-label": "Close" }, "×");
  replace(card, html("div", { class: "bar" }, title, closer), body);
  opener.onclick = () => setListed(opener.getAttribute("aria-pressed") !== "true");
  player.onWindow("keydown", ({ key }) => key === "Escape" && setListed(false));

  // A playing list is drawn anew between the press and the release, so a click is for the keyboard.
  for (const type of ["pointerdown", "click"])
    byId("graph-pane").addEventListener(type, ({ target, button, detail }) => {
      const constraint = target.closest("button.constraint")?.dataset.constraint;
      if (constraint && button === 0 && (type !== "click" || !detail)) player.pick(+constraint);
    });

  player.on("select", showCard);
  player.on("score", () => {
    named = troubled(player.score, all);
    const broken = countWhile(named.length, (at) => player.score.states[named[at]] === BROKEN);
    tallies = [broken, named.length - broken];
    const key = ([state, name], at) =>
      html("span", {}, signIcon(state), `${count(tallies[at])} ${name}`);
    replace(byId("tallies"), [...MARKED].reverse().map(key));
    replace(byId("troubled"), buttons(MOST_NAMED.bar));
    showCard();
  });
  player.on("move", () => {
    const [headline, remark] = costInWords(recording, player, tallies[0]);
    byId("cost-now").textContent = headline;
    byId("cost-now").classList.toggle("broken", tallies[0] > 0);
    byId("cost-remark").textContent = remark;
    if (player.picked !== NOBODY) showCard();
  });
}
