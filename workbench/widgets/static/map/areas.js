// No-drill areas: hatched on every map, and on the editable one drawn, selected and deleted.

const CLOSE_WITHIN_PX = 8;

// `map` gives the present grid and frame, and the pointer's pixel.
class Areas {
  #hatch = `wb-${uniqueName()}`;

  constructor(model, map) {
    Object.assign(this, { model, map });
    this.shapes = svg("g");
    const tile = { width: 7, height: 7, patternUnits: "userSpaceOnUse" };
    const pattern = svg(
      "pattern",
      { ...tile, id: this.#hatch, patternTransform: "rotate(45)" },
      svg("rect", { width: 7, height: 7 }),
      svg("path", { d: "M3.5 0v7" }),
    );
    this.node = svg("svg", { class: "wb-areas" }, pattern, this.shapes);
  }

  // Shapes are reused, so that the one in focus keeps it.
  show() {
    if (!this.map.frame) return;
    const areas = this.model.get("areas");
    while (this.shapes.children.length > areas.length) this.shapes.lastChild.remove();
    areas.forEach((area, at) => {
      const shape = this.shapes.children[at] ?? this.shapes.appendChild(this.#make(at));
      const d = pathOf(floats(area.rings_m), this.map.frame);
      for (const path of shape.children) path.setAttribute("d", d);
      shape.classList.toggle("wb-selected", area.selected);
      shape.setAttribute("aria-label", area.label);
    });
  }

  focusSelected() {
    this.shapes.querySelector(".wb-selected")?.focus({ preventScroll: true });
  }

  #make(at) {
    const { model } = this;
    const shape = svg(
      "g",
      { class: "wb-area", role: "img" },
      svg("path", { class: "wb-area-edge" }),
      svg("path", { class: "wb-area-fill", fill: `url(#${this.#hatch})` }),
    );
    if (!model.get("editable")) return shape;
    shape.setAttribute("tabindex", 0);
    shape.onfocus = () => ask(model, { area: at });
    shape.onpointerdown = (event) => {
      event.preventDefault(); // or the notebook would take the focus
      shape.focus({ preventScroll: true });
    };
    shape.onkeydown = (event) => {
      if (!["Delete", "Backspace"].includes(event.key) || event.repeat) return;
      event.preventDefault();
      event.stopPropagation();
      shape.blur(); // or a second press would take the area that moves up in its place
      ask(model, { area: at, delete: true });
    };
    return shape;
  }
}

// Covers the map while an area is being drawn. A drag gives a rectangle, and clicks a polygon.
class Sketch {
  #corners = []; // as places, so that they outlast a change of size
  #pointer = null;
  #pressed = null;
  #isSent = false;

  constructor(model, map, areas) {
    Object.assign(this, { model, map, areas });
    const node = (this.node = svg("svg", { class: "wb-sketch", tabindex: -1 }));
    node.onpointerdown = (event) => this.#press(event);
    node.onpointermove = (event) => this.#follow(event);
    node.onpointerup = () => this.#release();
    node.onpointercancel = () => (this.#pressed = null);
    node.onkeydown = (event) => this.#key(event);
  }

  restart() {
    [this.#corners, this.#pointer, this.#pressed, this.#isSent] = [[], null, null, false];
    this.show();
    if (this.model.get("drawing")) this.node.focus({ preventScroll: true });
  }

  show() {
    const { frame } = this.map;
    if (!frame) return;
    const isOpen = this.#corners.length && this.#pointer && !this.#isSent;
    const outline = this.#rectangle() ?? [...this.#corners, ...(isOpen ? [this.#pointer] : [])];
    const d = pathOf(outline.flat(), frame);
    const dot = (place, at) => {
      const [cx, cy] = frame.toPixels(place);
      return svg("circle", { cx, cy, r: at === 0 && this.#isOn(place) ? 6 : 3.5 });
    };
    this.node.replaceChildren(
      svg("path", { class: "wb-area-edge", d }),
      svg("path", { class: "wb-area-fill", d }),
      ...this.#corners.map(dot),
    );
  }

  #isOn(place) {
    if (!place || !this.#pointer) return false;
    const [[x, y], [px, py]] = [place, this.#pointer].map((each) => this.map.frame.toPixels(each));
    return Math.hypot(x - px, y - py) < CLOSE_WITHIN_PX;
  }

  #rectangle() {
    if (!this.#pressed || this.#corners.length || this.#isOn(this.#pressed)) return null;
    const [[x0, y0], [x1, y1]] = [this.#pressed, this.#pointer];
    return [this.#pressed, [x1, y0], this.#pointer, [x0, y1]];
  }

  #follow(event) {
    const { grid, frame } = this.map;
    const place = frame.toPlace(frame.nearestPixel(this.map.pixelOf(event)));
    this.#pointer = place.map((metres, axis) => clamp(metres, 0, grid.size[axis]));
    this.show();
  }

  #press(event) {
    if (event.button > 0 || this.#isSent) return;
    event.preventDefault();
    event.stopPropagation();
    this.node.focus({ preventScroll: true });
    this.node.setPointerCapture(event.pointerId);
    this.#follow(event);
    this.#pressed = this.#pointer;
  }

  // A click on the last corner, as in a double click, closes a polygon like one on the first.
  #release() {
    if (!this.#pressed) return;
    const [corners, rectangle] = [this.#corners, this.#rectangle()];
    this.#pressed = null;
    if (rectangle) return this.#send(rectangle);
    if (!this.#isOn(corners[0]) && !this.#isOn(corners.at(-1))) corners.push(this.#pointer);
    else if (corners.length > 2) this.#send(corners);
    this.show();
  }

  #key(event) {
    if (event.key === "Escape") this.#send([]);
    else if (event.key === "Enter" && this.#corners.length > 2) this.#send(this.#corners);
    else if (event.key === "Backspace") this.#corners.pop();
    else return;
    event.preventDefault();
    event.stopPropagation();
    this.show();
  }

  async #send(corners) {
    if (this.#isSent) return;
    [this.#corners, this.#pressed, this.#isSent] = [corners, null, true];
    this.show();
    await ask(this.model, { sketch: corners });
    this.restart();
    if (corners.length && !this.model.get("drawing")) this.areas.focusSelected();
  }
}
