// The controls that narrow the list, the sequence chart, the steps and the traffic.

function showFilters(recording, player) {
  const distinct = (values) => [...new Set(values)].map((value) => [value, value]);
  const kinds = recording.kinds.filter((kind) => kind.event !== "gap");
  const agents = recording.agents.map(({ name }, agent) => [agent, name]);
  const choices = {
    phase: [["", "Phase"], ...distinct(kinds.map((kind) => kind.phase))],
    type: [["", "Type"], ...distinct(kinds.map((kind) => kind.name).sort())],
    agent: [[NOBODY, "Agent"], ...agents],
    peer: [[NOBODY, "With"], ...agents.map(([agent, name]) => [agent, `with ${name}`])],
  };
  for (const [key, unset] of Object.entries(NO_FILTER)) {
    const control = byId(`filter-${key}`);
    replace(
      control,
      (choices[key] ?? []).map(([value, text]) => html("option", { value }, text)),
    );
    control.oninput = () =>
      player.setFilter({ [key]: unset === NOBODY ? +control.value : control.value });
  }
  byId("clear").onclick = () => player.setFilter(NO_FILTER);

  const listed = (rows) => rows.filter((row) => recording.kindAt(row).event !== "gap").length;
  const all = listed(player.shown);
  player.on("filter", () => {
    const { filter } = player;
    for (const [key, value] of Object.entries(filter)) byId(`filter-${key}`).value = value;
    const isClear = Object.keys(filter).every((key) => filter[key] === NO_FILTER[key]);
    byId("filter-peer").disabled = filter.agent === NOBODY;
    byId("clear").disabled = isClear;
    const part = isClear ? "" : `${count(listed(player.shown))} of `;
    byId("matches").textContent =
      `${part}${count(all)} events${all < recording.events ? " listed" : ""}`;
  });
}
