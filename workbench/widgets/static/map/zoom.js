// Zooming and panning by wheel, drag, pinch, buttons and keys.

const ZOOM_STEP = 1.5;
const FEWEST_CELLS_SEEN = 4;
const PAN_FROM_PX = 4;
const SCROLL_LASTS_MS = 500;
const REST_MS = 400;

// `map` gives the present grid and frame, the pointer's pixel, and `arrange`, which makes a new
// frame from `view`. The kernel is told the view once it rests.
class Zoom {
  view = {};
  hasPanned = false; // so that the end of a pan is not taken for a click
  #pointers = new Map();
  #scrolledAt = -Infinity;
  #resting = null;
  #listening = new AbortController();

  constructor(model, map, el) {
    Object.assign(this, { model, map, el, view: model.get("view") });
    this.buttons = [
      toolButton("Zoom in", "in", () => this.#zoomBy(ZOOM_STEP)),
      toolButton("Zoom out", "out", () => this.#zoomBy(1 / ZOOM_STEP)),
      toolButton("Show the whole field", "fit", () => this.#set({})),
    ];
    const { signal } = this.#listening;
    const listen = (node, name, act) =>
      node.addEventListener(name, act, { signal, passive: false });
    listen(el, "wheel", (event) => this.#wheel(event));
    listen(el, "pointerdown", (event) => this.#press(event));
    listen(el, "pointermove", (event) => this.#move(event));
    listen(el, "keydown", (event) => this.#key(event));
    for (const name of ["pointerup", "pointercancel"]) {
      listen(window, name, (event) => this.#pointers.delete(event.pointerId));
    }
    const noteScroll = (event) => event.defaultPrevented || (this.#scrolledAt = event.timeStamp);
    addEventListener("wheel", noteScroll, { signal, passive: true });
    watch(model, ["view"], () => {
      if (this.#resting) return;
      this.view = model.get("view");
      map.arrange();
    });
  }

  stop() {
    this.#listening.abort();
    clearTimeout(this.#resting);
  }

  show() {
    const { zoom } = this.map.frame;
    this.el.classList.toggle("wb-zoomed", zoom > 1);
    this.buttons.forEach((button, at) => (button.disabled = at ? zoom <= 1 : zoom >= this.#most));
  }

  // Pans until a pixel is in view.
  reveal(pixel) {
    const { frame } = this.map;
    if (!frame.holds(pixel)) this.#zoomBy(1, pixel, frame.middle);
  }

  get #most() {
    const { ni, nj } = this.map.grid;
    return clamp(Math.max(ni, nj) / FEWEST_CELLS_SEEN, 2, 200);
  }

  // The place at the pixel `from` comes to lie at the pixel `to`.
  #zoomBy(factor, from = this.map.frame.middle, to = from) {
    const { frame, grid } = this.map;
    const zoom = clamp(frame.zoom * factor, 1, this.#most);
    const offset = [to[0] - frame.middle[0], frame.middle[1] - to[1]];
    const centre = frame.toPlace(from).map((metres, axis) => {
      const scale = (frame.scale[axis] * zoom) / frame.zoom;
      return (metres - offset[axis] / scale) / grid.size[axis];
    });
    this.#set(zoom > 1.001 ? { zoom, centre } : {});
  }

  #set(view) {
    this.view = view;
    this.map.arrange();
    clearTimeout(this.#resting);
    this.#resting = setTimeout(() => {
      this.model.set("view", this.view);
      this.model.save_changes();
      this.#resting = null;
    }, REST_MS);
  }

  // The notebook goes on scrolling when the map passes under the pointer, or cannot zoom out.
  #wheel(event) {
    const [{ frame }, pixel] = [this.map, this.map.pixelOf(event)];
    if (!frame?.holds(pixel) || !event.deltaY) return;
    const isScrolling = event.timeStamp - this.#scrolledAt < SCROLL_LASTS_MS;
    const isSpent = event.deltaY > 0 && frame.zoom <= 1 && !this.#resting;
    if (!event.ctrlKey && (isScrolling || isSpent)) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.#zoomBy(Math.exp(-clamp(pixels * (event.ctrlKey ? 0.01 : 0.002), -0.5, 0.5)), pixel);
  }

  #press(event) {
    const pixel = this.map.pixelOf(event);
    this.hasPanned = false;
    if (event.button <= 1 && this.map.frame?.holds(pixel))
      this.#pointers.set(event.pointerId, pixel);
  }

  #move(event) {
    const from = this.#pointers.get(event.pointerId);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    if (!from || (!other && this.map.frame.zoom <= 1)) return;
    const to = this.map.pixelOf(event);
    if (!this.hasPanned && apart(from, to) < PAN_FROM_PX) return;
    this.hasPanned = true;
    this.el.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, to);
    if (other) this.#zoomBy(apart(to, other) / (apart(from, other) || 1), other);
    else this.#zoomBy(1, from, to);
  }

  #key(event) {
    const factor = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP, 0: 0 }[event.key];
    if (factor === undefined || event.ctrlKey || event.metaKey || !this.map.frame) return;
    event.preventDefault();
    this.#zoomBy(factor);
  }
}
