// Moving a well by mouse, touch or arrow keys, and the tag that says what the move is worth.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const CELLS_WITH_SHIFT = 5;
const DRAG_FROM_PX = 3;
// With two moves under way, the kernel simulates one while the browser draws the other. With more,
// the answers would trail behind the pointer.
const MOVES_UNDER_WAY = 2;

// Makes a marker editable. `map` gives the present grid and frame, the pointer's pixel, a readout
// for a column, and `showWells`. The moves of one drag carry the same `drag` name.
class WellHandle {
  #unanswered = 0;
  #grab = null;

  constructor(model, map, marker) {
    Object.assign(this, { model, map, marker });
    const { node } = marker;
    [marker.isEditable, node.tabIndex] = [true, 0];
    node.onpointerdown = (event) => this.#press(event);
    node.onpointermove = (event) => this.#drag(event);
    node.onpointerup = () => this.#release(true);
    node.onpointercancel = node.onlostpointercapture = () => this.#release(false);
    node.onkeydown = (event) => this.#key(event);
  }

  #press(event) {
    if (event.button > 0) return;
    const { model, marker } = this;
    event.preventDefault();
    event.stopPropagation();
    marker.node.focus({ preventScroll: true });
    if (!marker.well.selected) ask(model, { well: marker.well.name });
    if (model.get("locked")) return;
    marker.node.setPointerCapture(event.pointerId);
    const pointer = this.map.pixelOf(event);
    this.#grab = { name: uniqueName(), pointer, pixel: marker.pixel, sent: String(marker.cell) };
  }

  #drag(event) {
    const [grab, { marker, map }] = [this.#grab, this];
    if (!grab) return;
    const shift = map.pixelOf(event).map((pixel, axis) => pixel - grab.pointer[axis]);
    if (!marker.isDragged && Math.hypot(...shift) < DRAG_FROM_PX) return;
    const pixel = map.frame.nearestPixel(shift.map((by, axis) => grab.pixel[axis] + by));
    const cell = map.grid.cell(map.grid.nearestColumn(map.frame.toPlace(pixel)));
    if (marker.isDragged && String(cell) === String(marker.cell)) return;
    marker.isDragged = true;
    this.#goTo(cell);
    this.#follow(grab);
  }

  async #follow(grab) {
    const isDue = () => this.#grab === grab && grab.sent !== String(this.marker.cell);
    while (isDue() && this.#unanswered < MOVES_UNDER_WAY) {
      [grab.sent, grab.hasBegun] = [String(this.marker.cell), true];
      await this.#send({ cell: this.marker.cell, drag: grab.name, held: true });
    }
  }

  // Without a cell, the kernel takes the whole drag back.
  #release(isWanted) {
    const [grab, { marker }] = [this.#grab, this];
    if (!grab) return;
    [this.#grab, marker.isDragged] = [null, false];
    const hasMoved = grab.hasBegun || grab.sent !== String(marker.cell);
    if (hasMoved) this.#send({ cell: isWanted ? marker.cell : null, drag: grab.name });
    this.#settle();
    this.map.readOut(-1);
  }

  #key(event) {
    const direction = ARROWS[event.key];
    if (!direction && !(event.key === "Escape" && this.#grab)) return;
    event.preventDefault();
    event.stopPropagation();
    if (!direction) return this.#release(false);
    if (this.model.get("locked") || this.#grab) return;
    let { cell } = this.marker;
    for (let steps = event.shiftKey ? CELLS_WITH_SHIFT : 1; steps > 0; steps--) {
      cell = this.map.grid.neighbour(cell, direction);
    }
    this.marker.ahead = cell;
    this.map.reveal(this.marker.pixel);
    this.#goTo(cell);
    this.#send({ cell, drag: uniqueName() });
  }

  #goTo(cell) {
    this.marker.ahead = cell;
    this.map.showWells();
    this.map.readOut(this.map.grid.index(cell));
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
    node.hidden = !frame || !marker || !(marker.isDragged || markers.pointed === change.well);
    if (node.hidden) return;
    patch(node, [new Text(change.difference)]);
    node.dataset.trend = change.trend;
    node.classList.toggle("wb-waiting", change.stale);
    const [[x, y], s] = [marker.pixel, frame.textScale];
    const isBelow = y - frame.top < 50 * s;
    // The shift along x keeps the tag inside the widget, without measuring it.
    const shift = `clamp(${-x}px, -50%, calc(${box.right - x}px - 100%))`;
    node.style.translate = `${Math.round(x)}px ${Math.round(y + (isBelow ? 26 : -26) * s)}px`;
    node.style.transform = `translate(${shift}, ${isBelow ? 0 : -100}%)`;
  }
}
