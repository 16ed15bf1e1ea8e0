// The wells on a map: their symbols and names, and which one is pointed at.

const MANY_WELLS = 12; // beyond this number, their symbols are smaller
const CROSS = "M-5.5-5.5l11 11m0-11l-11 11";

// Injectors are crosses and producers are discs, as in the study's figures.
function symbolOf(kind) {
  const shape = (name) =>
    kind === "injector"
      ? svg("path", { class: name, d: CROSS })
      : svg("circle", { class: name, r: 6 });
  return [
    svg("circle", { class: "wb-ring", r: 13 }),
    ...["wb-shade", "wb-edge", "wb-core"].map(shape),
  ];
}

// One well. It stands at the heel of its `path`, at its `place`, or in the middle of its `cell`.
class Marker {
  ahead = null; // the cell or path that the user has chosen and the kernel has not confirmed yet
  isDragged = false;
  #shown = "";

  constructor(map) {
    this.map = map;
    this.label = html("span", { class: "wb-well-name" });
    this.symbol = svg("svg", { viewBox: "-14 -14 28 28" });
    this.node = html("div", { class: "wb-well", role: "img" }, this.symbol);
    this.bore = svg("g", { class: "wb-bore" });
    this.toe = html("div", { class: "wb-toe", role: "img", hidden: true });
    for (const part of this.parts) {
      part.onpointerenter = () => pointAt(this.well.name);
      part.onpointerleave = () => pointAt(null);
    }
    let isPointedByKeys = false;
    this.node.onfocus = () => {
      isPointedByKeys =
        this.node.matches(":focus-visible") && !this.parts.some((part) => part.matches(":hover"));
      if (isPointedByKeys) pointAt(this.well.name);
    };
    this.node.onblur = () =>
      isPointedByKeys && !document.querySelector(".wb-well:hover") && pointAt(null);
  }

  get parts() {
    return [this.node, this.label, this.bore, this.toe];
  }

  get cell() {
    return this.ahead?.cell ?? this.well.cell;
  }

  get path() {
    return this.ahead ? this.ahead.path : this.well.path;
  }

  get pixel() {
    const { grid, frame } = this.map;
    return frame.toPixels(this.path?.[0] ?? this.well.place ?? grid.centre(grid.index(this.cell)));
  }

  get about() {
    const { name, pinned, undrilled, kind } = this.well;
    return `${name}, ${pinned ? "pinned " : ""}${undrilled ? "undrilled " : ""}${kind} at ${this.cell.join(", ")}`;
  }

  take(well) {
    if (well.kind !== this.well?.kind) this.symbol.replaceChildren(...symbolOf(well.kind));
    if (well.name !== this.well?.name) this.label.textContent = well.name;
    this.well = well;
  }

  show(isPointed) {
    const { node, label, well, pixel } = this;
    const isHidden = !this.isDragged && !this.map.frame.holds(pixel);
    const bore = this.path?.map((place) => this.map.frame.toPixels(place));
    const looks = [isHidden, this.isDragged, isPointed, this.map.frame.textScale];
    const shown = JSON.stringify([well, pixel, bore, this.cell, looks]);
    if (shown === this.#shown) return;
    this.#shown = shown;
    for (const part of [node, label]) part.toggleAttribute("hidden", isHidden);
    this.#showBore(bore);
    const states = {
      "wb-undrilled": well.undrilled,
      "wb-selected": well.selected,
      "wb-flagged": well.flagged,
      "wb-pinned": well.pinned,
      "wb-dragged": this.isDragged,
      "wb-pointed": isPointed,
    };
    for (const [name, isOn] of Object.entries(states)) node.classList.toggle(name, Boolean(isOn));
    for (const name of ["wb-pinned", "wb-pointed", "wb-dragged"]) {
      label.classList.toggle(name, states[name]);
    }
    Object.assign(node.style, { translate: `${pixel[0]}px ${pixel[1]}px`, color: well.colour });
    label.style.setProperty("--wb-well", well.colour);
    node.setAttribute("aria-label", this.about);
    if (this.isEditable)
      Object.assign(node.dataset, { well: well.name, cell: this.cell.join(",") });
  }

  #showBore(pixels) {
    const { well, toe, map } = this;
    toe.toggleAttribute("hidden", !pixels || !well.has_ends || !map.frame.holds(pixels.at(-1)));
    if (!pixels) return patch(this.bore, []);
    const [line, end] = [`M${pixels.join("L")}`, `M${pixels.at(-1)}h0`];
    const stroke = (d, colour, width) =>
      svg("path", { d, stroke: colour, "stroke-width": width * map.frame.textScale });
    this.bore.setAttribute("opacity", well.undrilled ? 0.5 : 1);
    patch(this.bore, [
      ...[stroke(line, "transparent", 14), stroke(line, "#fff", 6.5), stroke(end, "#fff", 11)],
      ...[stroke(line, well.colour, 3.5), stroke(end, well.colour, 8)],
    ]);
    toe.style.translate = pixels
      .at(-1)
      .map((at) => `${at}px`)
      .join(" ");
    toe.setAttribute("aria-label", `Toe of ${well.name}`);
  }
}

// `map` gives the present grid and frame, and the widget's box. `equip` is called with each new
// marker, and can make it editable.
class Markers {
  #byName = new Map();
  pointed = null; // a well's name

  constructor(map, equip = () => {}) {
    Object.assign(this, { map, equip, labels: new Labels() });
    this.bores = svg("svg", { class: "wb-bores" });
    this.node = html(
      "div",
      { class: "wb-wells" },
      this.bores,
      this.labels.leaders,
      this.labels.node,
    );
  }

  get(name) {
    return this.#byName.get(name);
  }

  get seen() {
    return [...this.#byName.values()].filter((marker) => !marker.node.hidden);
  }

  get isDragging() {
    return this.seen.some((marker) => marker.isDragged);
  }

  take(wells) {
    const wanted = wells.filter((well) => well.place || well.path || this.map.grid?.has(well.cell));
    for (const [name, { parts }] of this.#byName) {
      if (wanted.some((well) => well.name === name)) continue;
      this.#byName.delete(name);
      if (name === this.pointed) queueMicrotask(() => pointAt(null));
      for (const part of parts) part.remove();
    }
    for (const well of wanted) {
      if (!this.#byName.has(well.name)) {
        const marker = new Marker(this.map);
        this.equip(marker);
        this.#byName.set(well.name, marker);
        this.bores.append(marker.bore);
        this.node.append(marker.toe, marker.node);
        this.labels.node.append(marker.label);
      }
      this.get(well.name).take(well);
    }
  }

  show() {
    const { frame, box } = this.map;
    if (!frame) return;
    for (const [name, marker] of this.#byName) marker.show(name === this.pointed);
    const { seen } = this;
    const pixels = seen.map((marker) => marker.pixel);
    pixels.forEach(([x, y], at) => {
      const apart = pixels.map(([ox, oy]) => Math.hypot(ox - x, oy - y) || 99);
      const nearest = clamp(Math.round(Math.min(...apart)), 6, 28 * frame.textScale);
      seen[at].node.style.setProperty("--wb-nearest", `${nearest}px`);
    });
    this.symbolScale = seen.length > MANY_WELLS ? 0.8 : 1;
    this.node.style.setProperty("--wb-symbol", this.symbolScale);
    this.labels.show(seen, frame, box, this.symbolScale);
  }
}
