// Fitting places to the stage, and zooming and panning. Agents keep their size as it zooms.

class Viewport {
  #zoom = 1;
  #shift = [0, 0];

  constructor(surface, onChange) {
    this.surface = surface;
    this.onChange = onChange;
    this.dragged = false;
    surface.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    surface.onpointerdown = (event) => this.#drag(event);
  }

  reset() {
    [this.#zoom, this.#shift] = [1, [0, 0]];
    this.onChange();
  }

  // A tree may be stretched along one axis. A graph may only a little, as its distances matter.
  project(places, stretch, margins) {
    const { width, height } = this.surface.getBoundingClientRect();
    const room = [width - 2 * margins[0], height - 2 * margins[1]];
    const extents = [0, 1].map((axis) => extent(places.map((place) => place[axis])));
    const fits = extents.map(([low, high], axis) =>
      Math.min(room[axis] / (high - low || 1e-9), 190),
    );
    const scales = fits.map((fit) => Math.max(Math.min(fit, stretch * Math.min(...fits)), 0));
    const middle = [width / 2, height / 2];
    this.scales = scales.map((scale) => scale * this.#zoom);
    this.size = [width, height];
    return places.map((place) =>
      place.map((at, axis) => {
        const fitted =
          middle[axis] + (at - (extents[axis][0] + extents[axis][1]) / 2) * scales[axis];
        return fitted * this.#zoom + this.#shift[axis];
      }),
    );
  }

  shows([x, y, w, h]) {
    return x > 0 && x + w < this.size[0] && y > 0 && y + h < this.size[1];
  }

  #wheel(event) {
    event.preventDefault();
    const { left, top } = this.surface.getBoundingClientRect();
    const pointer = [event.clientX - left, event.clientY - top];
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    const zoom = clamp(this.#zoom * Math.exp(-pixels / 400), 0.5, 2000);
    this.#shift = pointer.map((at, axis) => at - ((at - this.#shift[axis]) * zoom) / this.#zoom);
    this.#zoom = zoom;
    this.onChange();
  }

  #drag(start) {
    const [shift, ending] = [this.#shift, new AbortController()];
    const move = (event) => {
      const moved = [event.clientX - start.clientX, event.clientY - start.clientY];
      this.dragged ||= Math.hypot(...moved) > 4;
      if (!this.dragged) return;
      this.#shift = shift.map((at, axis) => at + moved[axis]);
      this.onChange();
    };
    this.dragged = false;
    addEventListener("pointermove", move, { signal: ending.signal });
    for (const end of ["pointerup", "pointercancel"]) {
      addEventListener(end, () => ending.abort(), { signal: ending.signal });
    }
  }
}
