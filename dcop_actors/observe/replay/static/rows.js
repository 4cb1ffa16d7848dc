// The events that pass the filter, as a list or as a sequence chart. Only those in sight are drawn.

const ROW_HEIGHT = 22;

class Rows {
  #isList = true;

  constructor(recording, player) {
    Object.assign(this, { recording, player });
    this.scroller = byId("scroller");
    this.sheet = byId("sheet");
    this.#fitColumns();
    // On the press, as a playing list is drawn anew before the release.
    this.sheet.onpointerdown = ({ target, button }) => {
      const row = target.closest("[data-row]")?.dataset.row;
      if (row !== undefined && button === 0) player.jump(+row, [+row]);
    };
    this.scroller.onscroll = () => this.#draw();
    player.onResize(this.scroller, () => this.#draw());
    toggle(byId("show-list"), byId("show-sequence"), (isList) => {
      this.#isList = isList;
      byId("lifelines").toggleAttribute("hidden", isList);
      this.#follow();
    })(true);
    player.on("move", () => this.#follow());
    player.on("filter", () => this.#follow());
  }

  #fitColumns() {
    const { longestName, kinds, allEvents } = this.recording;
    const widths = {
      number: String(allEvents).length,
      route: Math.min(2 * longestName + 3, 28),
      type: Math.min(longest(kinds.map(({ name }) => name)), 12),
    };
    this.sheet.classList.toggle("timed", this.recording.isTimed);
    for (const [name, width] of Object.entries(widths))
      this.sheet.style.setProperty(`--${name}`, `${width + 0.2}ch`);
  }

  #follow() {
    const { scroller, player } = this;
    this.sheet.style.height = `${player.shown.length * ROW_HEIGHT}px`;
    const below = Math.max(player.passed - 1, 0) * ROW_HEIGHT - scroller.scrollTop;
    const last = scroller.clientHeight - ROW_HEIGHT;
    if (below <= -ROW_HEIGHT || below > last + ROW_HEIGHT) {
      scroller.scrollTop += below - ROW_HEIGHT * Math.floor(last / ROW_HEIGHT / 3);
    } else {
      scroller.scrollTop += below - clamp(below, 0, last);
    }
    this.#draw();
  }

  #draw() {
    const { scroller, recording, player } = this;
    const first = Math.floor(scroller.scrollTop / ROW_HEIGHT);
    const rows = player.shown.slice(
      first,
      Math.ceil((scroller.scrollTop + scroller.clientHeight) / ROW_HEIGHT),
    );
    const events = rows.map((row) => {
      const state = row === player.row ? "current" : row > player.row ? "future" : "";
      return { ...recording.at(row), state };
    });
    const drawn = this.#isList
      ? html(
          "div",
          {},
          events.map((event) => this.#line(event)),
        )
      : sequenceChart(recording, events, scroller.clientWidth);
    drawn.style.top = `${first * ROW_HEIGHT}px`;
    replace(this.sheet, drawn);
  }

  #line(event) {
    const { kind, state, row, number, summary } = event;
    const cell = (text, attributes = {}) => html("span", attributes, text);
    const isGap = kind.event === "gap";
    const route = this.recording.route(event);
    const what = [
      cell(route, { title: route }),
      cell(kind.name, { class: "type", style: `color: ${kind.colour}` }),
    ];
    if (this.recording.isTimed) {
      const flight =
        event.arrives === null ? "" : `+${simulatedTime(event.arrives - event.time, 3)}`;
      what.push(
        cell(`${flight} ${fateMark(event)}`.trim(), { class: event.lost ? "mishap" : "soft" }),
      );
    }
    return html(
      "div",
      { class: `row ${state} ${isGap ? "gap" : ""}`, "data-row": row },
      cell(number, { class: "soft" }),
      isGap ? [] : what,
      cell(shorten(summary, 200)),
    );
  }
}
