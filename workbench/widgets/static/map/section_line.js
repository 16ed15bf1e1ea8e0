// The line on the map along which the section is cut. Its ends, or the whole of it, can be dragged.

const KEY_STEP_PX = 8;
const BEYOND_END_PX = 12; // so that a handle does not hide a well at the end of the line

// `map` gives the present grid and frame, and the pointer's pixel.
class SectionLine {
  #ahead = null; // the ends that the user has chosen and the kernel has not confirmed yet
  #grab = null;
  #isSending = false;

  constructor(model, map) {
    Object.assign(this, { model, map });
    this.paths = ["casing", "core", "grip"].map((name) => svg("path", { class: `wb-${name}` }));
    this.line = svg("svg", { class: "wb-section-line" }, ...this.paths);
    this.handles = ["A", "B"].map((letter) => {
      const about = { "aria-label": `End ${letter} of the section`, role: "img", tabindex: 0 };
      return html("div", { class: "wb-section-end", ...about }, letter);
    });
    this.node = html("div", {}, this.line, ...this.handles);
    this.#equip(this.paths[2], [0, 1]);
    this.handles.forEach((handle, end) => this.#equip(handle, [end]));
  }

  get #ends() {
    return this.#ahead ?? this.model.get("section_line");
  }

  show() {
    const [{ frame }, ends] = [this.map, this.#ends];
    this.node.hidden = !frame || !ends.length;
    if (this.node.hidden) return;
    for (const path of this.paths) path.setAttribute("d", pathOf(ends.flat(), frame, ""));
    this.handles.forEach((handle, end) => {
      const [pixel, other] = [end, 1 - end].map((at) => frame.toPixels(ends[at]));
      const length = Math.hypot(pixel[0] - other[0], pixel[1] - other[1]) || 1;
      const beyond = (BEYOND_END_PX * frame.textScale) / length;
      const [x, y] = pixel.map((at, axis) => at + beyond * (at - other[axis]));
      const top = Math.max(y, frame.top + 8 * frame.textScale); // clear of the caption
      handle.hidden = !frame.holds(pixel);
      Object.assign(handle.style, { left: `${x}px`, top: `${top}px` });
    });
  }

  #equip(node, moved) {
    node.onpointerdown = (event) => {
      if (event.button > 0) return;
      event.preventDefault();
      event.stopPropagation();
      node.setPointerCapture(event.pointerId);
      this.#grab = { pointer: this.map.pixelOf(event), ends: this.#ends };
    };
    node.onpointermove = (event) => {
      if (!this.#grab) return;
      const { pointer, ends } = this.#grab;
      const shift = this.map.pixelOf(event).map((pixel, axis) => pixel - pointer[axis]);
      this.#shift(ends, moved, shift);
    };
    node.onlostpointercapture = () => (this.#grab = null);
    node.onkeydown = (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      const [right, up] = ARROWS[event.key];
      this.#shift(this.#ends, moved, [right * KEY_STEP_PX, -up * KEY_STEP_PX]);
    };
  }

  #shift(ends, moved, [right, down]) {
    const { grid, frame } = this.map;
    const by = [right / frame.scale[0], -down / frame.scale[1]];
    const shifted = (place) => place.map((m, axis) => clamp(m + by[axis], 0, grid.size[axis]));
    this.#ahead = ends.map((place, end) => (moved.includes(end) ? shifted(place) : place));
    this.show();
    this.#send();
  }

  // One message is under way at a time, so a slow kernel skips places and never falls behind.
  async #send() {
    if (this.#isSending) return;
    this.#isSending = true;
    for (let sent; sent !== this.#ahead;) await ask(this.model, { line: (sent = this.#ahead) });
    [this.#isSending, this.#ahead] = [false, null];
    this.show();
  }
}
