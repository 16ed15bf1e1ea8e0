// Moving a well by mouse, touch or arrow keys, and the tag that says what the move is worth.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const CELLS_WITH_SHIFT = 5;
const DRAG_FROM_PX = 3;
// With two moves under way, the kernel simulates one while the browser draws the other. With more,
// the answers would trail behind the pointer.
const MOVES_UNDER_WAY = 2;

// Makes a marker editable. A vertical well goes from cell to cell, and one with ends is moved by
// its heel, its toe or its whole bore. In a section, only such a well moves, and only up and down.
// `map` gives the present grid and frame, the pointer's pixel, a readout for a column, and
// `showWells`. The moves of one drag carry the same `drag` name.
class WellHandle {
  #unanswered = 0;
  #grab = null;

  constructor(model, map, marker) {
    Object.assign(this, { model, map, marker, isSection: Boolean(map.grid?.cells) });
    [marker.isEditable, marker.node.tabIndex] = [!this.isSection, 0];
    marker.node.onkeydown = (event) => this.#key(event);
    const parts = { heel: marker.node, toe: marker.toe, whole: marker.bore };
    for (const [part, node] of Object.entries(parts)) {
      node.onpointerdown = (event) => this.#press(event, node, part);
      node.onpointermove = (event) => this.#drag(event);
      node.onpointerup = () => this.#release(true);
      node.onpointercancel = node.onlostpointercapture = () => this.#release(false);
    }
  }

  get #canMove() {
    return !this.model.get("locked") && (this.marker.well.has_ends || !this.isSection);
  }

  #press(event, node, part) {
    if (event.button > 0) return;
    const { model, marker } = this;
    event.preventDefault();
    event.stopPropagation();
    marker.node.focus({ preventScroll: true });
    if (!this.isSection && !marker.well.selected) ask(model, { well: marker.well.name });
    if (!this.#canMove) return;
    node.setPointerCapture(event.pointerId);
    const [pointer, { pixel, path }] = [this.map.pixelOf(event), marker];
    this.#grab = { name: uniqueName(), part, pointer, pixel, path };
    this.#grab.sent = this.#grab.move = JSON.stringify({ cell: marker.cell });
  }

  #drag(event) {
    const [grab, { marker, map }] = [this.#grab, this];
    if (!grab) return;
    const shift = map.pixelOf(event).map((pixel, axis) => pixel - grab.pointer[axis]);
    if (!marker.isDragged && Math.hypot(...shift) < DRAG_FROM_PX) return;
    const [ahead, move] = marker.well.has_ends
      ? this.#pathAt(grab, shift)
      : this.#cellAt(grab, shift);
    if (marker.isDragged && JSON.stringify(move) === grab.move) return;
    [marker.isDragged, grab.move] = [true, JSON.stringify(move)];
    this.#goTo(ahead);
    this.#follow(grab);
  }

  #cellAt(grab, shift) {
    const { grid, frame } = this.map;
    const pixel = frame.nearestPixel(shift.map((by, axis) => grab.pixel[axis] + by));
    const cell = grid.cell(grid.nearestColumn(frame.toPlace(pixel)));
    return [{ cell }, { cell }];
  }

  #pathAt({ part, pointer, path }, by) {
    const { frame } = this.map;
    const to = frame.toPlace(frame.nearestPixel(by.map((pixels, axis) => pointer[axis] + pixels)));
    const shift = frame.toPlace(pointer).map((metres, axis) => to[axis] - metres);
    if (this.isSection) shift[0] = 0;
    const shifted = path.map((place, at) => {
      const along = at / (path.length - 1);
      const share = { heel: 1 - along, toe: along, whole: 1 }[part];
      return place.map((metres, axis) => metres + share * shift[axis]);
    });
    return [{ path: shifted }, { part, shift }];
  }

  async #follow(grab) {
    while (this.#grab === grab && grab.sent !== grab.move && this.#unanswered < MOVES_UNDER_WAY) {
      [grab.sent, grab.hasBegun] = [grab.move, true];
      await this.#send({ ...JSON.parse(grab.move), drag: grab.name, held: true });
    }
  }

  // Told of no place, the kernel takes the whole drag back.
  #release(isWanted) {
    const grab = this.#grab;
    if (!grab) return;
    [this.#grab, this.marker.isDragged] = [null, false];
    if (grab.hasBegun || grab.sent !== grab.move) {
      this.#send({ ...(isWanted && JSON.parse(grab.move)), drag: grab.name });
    }
    this.#settle();
    this.map.readOut(-1);
  }

  #key(event) {
    const [direction, { marker, map }] = [ARROWS[event.key], this];
    if (!direction && !(event.key === "Escape" && this.#grab)) return;
    event.preventDefault();
    event.stopPropagation();
    if (!direction) return this.#release(false);
    if (!this.#canMove || this.#grab) return;
    const [steps, drag] = [event.shiftKey ? CELLS_WITH_SHIFT : 1, uniqueName()];
    if (this.isSection)
      return direction[1] && this.#send({ shift: [0, steps * direction[1]], drag });
    let { cell } = marker;
    for (let step = 0; step < steps; step++) cell = map.grid.neighbour(cell, direction);
    this.#goTo({ cell, path: marker.well.has_ends ? marker.path : undefined });
    map.reveal(marker.pixel);
    this.#send({ cell, drag });
  }

  #goTo(ahead) {
    const { marker, map } = this;
    marker.ahead = ahead;
    map.showWells();
    map.readOut(ahead.cell ? map.grid.index(ahead.cell) : -1);
  }

  async #send(move) {
    this.#unanswered++;
    await ask(this.model, { well: this.marker.well.name, ...move });
    this.#unanswered--;
    if (!this.#grab) this.#settle();
  }

  #settle() {
    if (!this.#unanswered) this.marker.ahead = null;
    this.map.showWells();
  }
}

// Beside the well that was last moved, while it is dragged or pointed at.
class ChangeTag {
  node = html("div", { class: "wb-change", hidden: true });

  show(change, markers, { frame, box }) {
    const { node } = this;
    const marker = markers.get(change.well);
    const isWanted = frame && marker && (marker.isDragged || markers.pointed === change.well);
    node.toggleAttribute("hidden", !isWanted);
    if (node.hidden) return;
    setText(node, change.difference);
    setAttributes(node, { "data-trend": change.trend });
    node.classList.toggle("wb-waiting", change.stale);
    const [[x, y], s] = [marker.pixel, frame.textScale];
    const isBelow = y - frame.top < 50 * s;
    // The shift along x keeps the tag inside the widget, without measuring it.
    const shift = `clamp(${-x}px, -50%, calc(${box.right - x}px - 100%))`;
    node.style.translate = `${Math.round(x)}px ${Math.round(y + (isBelow ? 26 : -26) * s)}px`;
    node.style.transform = `translate(${shift}, ${isBelow ? 0 : -100}%)`;
  }
}
