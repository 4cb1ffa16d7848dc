// The whole run's traffic by type and by edge. Each chart heeds the filters that are not its own.

const MOST_EDGES = 100;

function drawBars(element, bars, spell) {
  const [, most] = extent(bars.map((bar) => bar.amount));
  const line = ({ label, amount, colour, onclick }) =>
    html(
      "button",
      { onclick, title: label },
      html("span", {}, label),
      html("i", { style: `width: ${(100 * amount) / most}%; background: ${colour}` }),
      html("span", {}, spell(amount)),
    );
  element.style.setProperty("--label", `${longest(bars.map((bar) => bar.label)) + 3}ch`);
  replace(element, bars.length ? bars.map(line) : html("span", { class: "soft" }, "No messages."));
}

function showTraffic(recording, player) {
  const draw = () => {
    const inBytes = byId("measure").value === "bytes";
    const agents = recording.agents.length;
    const [byType, byEdge] = [recording.kinds.map(() => 0), new Map()];
    for (const [kind, sender, recipient, messages, bytes] of recording.traffic) {
      const amount = inBytes ? bytes : messages;
      const edge = Math.min(sender, recipient) * agents + Math.max(sender, recipient);
      const inPhase = player.takesKind(recording.kinds[kind], { phase: player.filter.phase });
      if (inPhase && player.takesRoute(sender, recipient)) byType[kind] += amount;
      const atAgent = [NOBODY, sender, recipient].includes(player.filter.agent);
      if (atAgent && player.takesKind(recording.kinds[kind]))
        byEdge.set(edge, (byEdge.get(edge) ?? 0) + amount);
    }
    const typeBar = (kind) => {
      const { name, colour } = recording.kinds[kind];
      const onclick = () => player.setFilter({ type: player.filter.type === name ? "" : name });
      return { label: name, amount: byType[kind], colour, onclick };
    };
    const edgeBar = ([edge, amount]) => {
      const ends = [Math.floor(edge / agents), edge % agents];
      const [agent, peer] = ends[1] === player.filter.agent ? ends.reverse() : ends;
      const label = `${recording.name(agent)} ↔ ${recording.name(peer)}`;
      return {
        label,
        amount,
        colour: "var(--edge)",
        onclick: () => player.setFilter({ agent, peer }),
      };
    };
    const busiest = [...byEdge].sort((a, b) => b[1] - a[1]).slice(0, MOST_EDGES);
    const spell = inBytes ? size : count;
    drawBars(byId("by-type"), recording.types.filter((kind) => byType[kind]).map(typeBar), spell);
    drawBars(byId("by-edge"), busiest.map(edgeBar), spell);
    byId("edge-count").textContent =
      byEdge.size > MOST_EDGES ? `the busiest ${MOST_EDGES} of ${count(byEdge.size)}` : "";
  };
  byId("measure").oninput = draw;
  player.on("filter", draw);
}
