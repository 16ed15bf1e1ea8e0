// One small map of the wall, under its name and figures.

const NAMED_WELLS_FROM_PX = 170; // a narrower map gets smaller markers, and names them on pointing

// `wall` gives the model, the text's scale, `readOut`, and `follow`, which passes on a new zoom.
class Card {
  #values = null;

  constructor(name, wall) {
    const part = (css, ...children) => html("span", { class: css }, ...children);
    [this.dot, this.figure, this.change] = ["wb-dot", "wb-card-npv", "wb-card-change"].map((c) => part(c));
    const title = html("div", {}, this.dot, part("wb-card-name", name), part("wb-card-mark"));
    this.heading = html("button", { type: "button" }, title, html("div", {}, this.figure, this.change));
    [this.canvas, this.remark] = [html("canvas"), part("wb-card-remark")];
    this.stage = html("div", { class: "wb-card-map", tabindex: -1 });
    this.node = html("div", { "data-layout": name }, this.heading, this.stage);
    this.map = { grid: null, frame: null, box: null, arrange: () => wall.follow(this.zoom.view) };
    this.map.pixelOf = (event) => {
      const box = this.stage.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    // The wall, and not each card, listens to the model: a card may go while the wall stays.
    const { model } = (this.wall = wall);
    const own = {
      get: (key) => (key === "areas" ? this.view.areas : model.get(key)),
      set: (key, value) => model.set(key, value),
      save_changes: () => model.save_changes(),
      on() {},
    };
    this.zoom = new Zoom(own, this.map, this.stage);
    [this.areas, this.markers] = [new Areas(own, this.map), new Markers(this.map)];
    this.stage.append(this.canvas, this.areas.node, this.markers.node, this.remark);
    this.node.onclick = () => this.zoom.hasPanned || ask(model, { layout: name });
    this.heading.onpointerdown = () => (this.zoom.hasPanned = false);
    this.stage.onpointermove = (event) => wall.readOut(this.#reading(event));
    this.stage.onpointerleave = () => wall.readOut("");
  }

  take(view, grid, values, remark) {
    [this.view, this.map.grid, this.#values] = [view, grid, values && floats(values)];
    this.node.className = ["wb-card", ...view.states.map((state) => `wb-${state}-card`)].join(" ");
    [this.figure.textContent, this.change.textContent] = [view.figure, view.change];
    [this.heading.title, this.dot.style.background] = [view.about, view.colour];
    this.remark.textContent = remark;
    this.markers.take(view.wells);
  }

  draw(view, shading) {
    const { map, stage, canvas, wall } = this;
    const [width, height] = [stage.clientWidth, stage.clientHeight];
    if (!width) return;
    const isSmall = width < NAMED_WELLS_FROM_PX * wall.scale.value;
    const textScale = wall.scale.value * (isSmall ? 0.72 : 1);
    stage.classList.toggle("wb-small-map", isSmall);
    stage.style.setProperty("--wb-px", `${textScale}px`);
    const margin = { left: 0, right: 0, top: 0, bottom: 0 };
    this.zoom.view = view;
    map.box = { left: 0, top: 0, right: width, bottom: height };
    map.frame = new Frame(map.grid.size, width, height, margin, { ...view, textScale });
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    paintColumns(context, map.grid, map.frame, this.#values, shading);
    for (const part of [this.zoom, this.areas, this.markers]) part.show();
  }

  #reading(event) {
    const [{ grid, frame, pixelOf }, { unit }] = [this.map, this.wall.model.get("shading")];
    const column = frame?.holds(pixelOf(event)) ? grid.columnAt(frame.toPlace(pixelOf(event))) : -1;
    const value = this.#values?.[column];
    return Number.isFinite(value) ? `Cell ${grid.name(column)}: ${formatNumber(value)} ${unit}` : "";
  }
}
