// The well markers, and moving them by mouse, touch or arrow keys.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const CELLS_WITH_SHIFT = 5;
const DRAG_FROM_PX = 3;
const CORNERS = [
  [1, 1],
  [-1, 1],
  [1, -1],
  [-1, -1],
];
const CROSS = "M-5.5-5.5l11 11m0-11l-11 11";

// `map` gives the present grid and frame, the pointer's pixel, and a readout for a column.
class Marker {
  #well;
  #ahead = null; // the cell that the user has chosen and the kernel has not confirmed yet
  #unanswered = 0;
  #grab = null;

  constructor(model, map) {
    Object.assign(this, { model, map });
    this.label = html("span", { class: "wb-well-name" });
    this.symbol = svg("svg", { viewBox: "-14 -14 28 28" });
    this.node = html("div", { class: "wb-well" }, this.symbol, this.label);
    if (!model.get("editable")) return;
    this.node.tabIndex = 0;
    this.node.onpointerdown = (event) => this.#press(event);
    this.node.onpointermove = (event) => this.#drag(event);
    this.node.onpointerup = () => this.#release(true);
    this.node.onpointercancel = () => this.#release(false);
    this.node.onkeydown = (event) => this.#key(event);
  }

  get #cell() {
    return this.#ahead ?? this.#well.cell;
  }

  get #pixel() {
    const { grid, frame } = this.map;
    return frame.toPixels(grid.centre(grid.index(this.#cell)));
  }

  show(well = this.#well) {
    if (well.kind !== this.#well?.kind) this.symbol.replaceChildren(...symbolOf(well.kind));
    this.#well = well;
    const { node } = this;
    const [x, y] = this.#pixel;
    const [right, up] = this.#labelSide(x, y);
    const states = {
      "wb-selected": well.selected,
      "wb-flagged": well.flagged,
      "wb-pinned": well.pinned,
      "wb-dragged": Boolean(this.#grab?.hasMoved),
      "wb-name-left": right < 0,
      "wb-name-below": up < 0,
    };
    for (const [name, isOn] of Object.entries(states)) node.classList.toggle(name, isOn);
    Object.assign(node.style, { left: `${x}px`, top: `${y}px`, color: well.colour });
    this.label.textContent = well.name;
    const about = `${well.name}, ${well.pinned ? "pinned " : ""}${well.kind} at ${this.#cell.join(", ")}`;
    setAttributes(node, { "aria-label": about, role: "img" });
    if (this.model.get("editable")) {
      Object.assign(node.dataset, { well: well.name, cell: this.#cell.join(",") });
    }
  }

  // The first corner where the name is inside the map and covers no other well.
  #labelSide(x, y) {
    const { grid, frame } = this.map;
    const half = Math.min(4 + this.#well.name.length * 4 + 20 * this.#well.pinned, 48);
    const others = this.model
      .get("wells")
      .filter((well) => well.name !== this.#well.name && grid.has(well.cell))
      .map((well) => frame.toPixels(grid.centre(grid.index(well.cell))));
    const faults = ([right, up]) => {
      const [cx, cy] = [x + right * (10 + half), y - up * 14];
      const isOutside =
        cx + half > frame.right ||
        cx - half < frame.left ||
        cy - 8 < frame.top ||
        cy + 8 > frame.bottom;
      const covers = ([ox, oy]) => Math.abs(ox - cx) < half + 8 && Math.abs(oy - cy) < 16;
      return 2 * isOutside + others.filter(covers).length;
    };
    return CORNERS.reduce((best, side) => (faults(side) < faults(best) ? side : best));
  }

  #press(event) {
    if (event.button > 0) return;
    event.preventDefault();
    event.stopPropagation();
    this.node.focus({ preventScroll: true });
    if (!this.#well.selected) ask(this.model, { well: this.#well.name });
    if (this.model.get("locked")) return;
    this.node.setPointerCapture(event.pointerId);
    this.#grab = { pointer: this.map.pixelOf(event), marker: this.#pixel, cell: this.#cell };
  }

  #drag(event) {
    const [grab, { grid, frame }] = [this.#grab, this.map];
    if (!grab) return;
    const shift = this.map.pixelOf(event).map((pixel, axis) => pixel - grab.pointer[axis]);
    grab.hasMoved ||= Math.hypot(...shift) >= DRAG_FROM_PX;
    if (!grab.hasMoved) return;
    const column = grid.nearestColumn(
      frame.toPlace(shift.map((by, axis) => grab.marker[axis] + by)),
    );
    this.#ahead = grid.cell(column);
    this.map.readOut(column);
    this.show();
  }

  #release(isWanted) {
    const grab = this.#grab;
    this.#grab = null;
    if (grab && isWanted && String(this.#cell) !== String(grab.cell)) this.#move(this.#cell);
    else this.#settle();
  }

  #key(event) {
    const direction = ARROWS[event.key];
    if (!direction && !(event.key === "Escape" && this.#grab)) return;
    event.preventDefault();
    event.stopPropagation();
    if (!direction) return this.#release(false);
    if (this.model.get("locked") || this.#grab) return;
    let cell = this.#cell;
    for (let steps = event.shiftKey ? CELLS_WITH_SHIFT : 1; steps > 0; steps--) {
      cell = this.map.grid.neighbour(cell, direction);
    }
    this.map.readOut(this.map.grid.index(cell));
    this.#move(cell);
  }

  async #move(cell) {
    this.#ahead = cell;
    this.#unanswered++;
    this.show();
    await ask(this.model, { well: this.#well.name, cell });
    this.#unanswered--;
    this.#settle();
  }

  #settle() {
    if (!this.#unanswered && !this.#grab) this.#ahead = null;
    this.show();
  }
}

// Injectors are crosses and producers are discs, as in the study's figures.
function symbolOf(kind) {
  const shape = (name) =>
    kind === "injector"
      ? svg("path", { class: name, d: CROSS })
      : svg("circle", { class: name, r: 6 });
  return [svg("circle", { class: "wb-ring", r: 13 }), shape("wb-edge"), shape("wb-core")];
}
