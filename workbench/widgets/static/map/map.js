// The map, from below: columns on a canvas, the overlay, axes, no-drill areas, and the wells.

function render({ model, el }) {
  const canvas = html("canvas");
  const overlay = svg("svg", { class: "wb-overlay" });
  const axes = svg("svg", { class: "wb-axes" });
  const key = svg("g", { class: "wb-key" });
  const caption = html("div", { class: "wb-caption" });
  el.classList.add("wb-map");
  el.tabIndex = -1;
  keepKeys(el);
  const map = { grid: null, frame: null, box: null, pixelOf, readOut, arrange, showWells };
  const zoom = new Zoom(model, map, el);
  map.reveal = (pixel) => zoom.reveal(pixel);
  const areas = new Areas(model, map);
  const sketch = new Sketch(model, map, areas);
  const section = new SectionLine(model, map);
  const equip = (marker) => model.get("editable") && new WellHandle(model, map, marker);
  const markers = new Markers(map, equip);
  const tag = new ChangeTag();
  const tools = figureTools(picture, ...zoom.buttons);
  el.append(canvas, overlay, axes, caption, areas.node, section.node, markers.node);
  el.append(sketch.node, tag.node, tools);
  const scale = new ScaleGauge(el, () => arrange());
  const name = uniqueName();
  let frames = null;
  let corner = null; // of the widget in the window
  let hovered = -1;
  let keyLeft = 0; // how far to the left of the frame the key begins; 0 if it is below
  let arranged = ""; // what the frame and the colour bar were made for

  // Finding the corner makes the browser lay the page out, so a drag does that only if it has to.
  function pixelOf(event) {
    if (!corner || !markers.isDragging) corner = el.getBoundingClientRect();
    return [event.clientX - corner.left, event.clientY - corner.top];
  }

  function values() {
    const count = map.grid.count;
    if (!frames?.length || frames.length % count) return null;
    const start = clamp(model.get("frame"), 0, frames.length / count - 1) * count;
    return frames.subarray(start, start + count);
  }

  function readOut(column) {
    hovered = column;
    const isDrawing = model.get("drawing"); // its instructions matter more
    caption.classList.toggle("wb-reading", column >= 0 || isDrawing);
    if (column < 0 || isDrawing) return setText(caption, model.get("caption"));
    const [named, amount] = readingAt(column);
    setText(caption, [`Cell ${map.grid.name(named)}`, amount].filter(Boolean).join("  ·  "));
  }

  // In a drag the NPV stands beside the cell that it is for, which may be just behind the pointer.
  function readingAt(column) {
    const { well, total } = model.get("change");
    const marker = markers.get(well);
    if (marker?.isDragged) return [total ? map.grid.index(marker.well.cell) : column, total];
    const value = values()?.[column];
    const { unit } = model.get("shading");
    return [column, Number.isFinite(value) && `${formatNumber(value, 4)} ${unit}`];
  }

  function paintOn(context) {
    paintColumns(context, map.grid, map.frame, values(), model.get("shading"));
  }

  function paint() {
    if (!map.frame) return;
    const [context, sharpness] = [canvas.getContext("2d"), devicePixelRatio];
    [canvas.width, canvas.height] = [map.box.right * sharpness, map.box.bottom * sharpness];
    context.scale(sharpness, sharpness);
    paintOn(context);
    readOut(hovered);
  }

  function showOverlay() {
    if (!map.frame) return;
    const draw = (layer, at) => drawLayer(layer, map.frame, `wb-${name}-${at}`);
    patch(overlay, model.get("overlay").map(draw));
  }

  function showWells() {
    markers.show();
    overlay.classList.toggle("wb-following", markers.isDragging);
    tag.show(model.get("change"), markers, map);
  }

  function layout() {
    const { values: _, ...colouring } = model.get("shading");
    return JSON.stringify([colouring, model.get("key").map(keyWidth)]);
  }

  function showKey() {
    if (layout() !== arranged) return arrange();
    const [entries, { frame, box }] = [model.get("key"), map];
    if (!frame) return;
    const [draw, at] = keyLeft ? [drawKeyBeside, frame.left - keyLeft] : [drawKeyBelow, box.right];
    patch(key, draw(entries, frame, at));
  }

  // The key goes below the map or to its left, whichever leaves the map larger.
  function margins(titles, hasBar) {
    const [shading, length, entries] = ["shading", "length", "key"].map((name) => model.get(name));
    const [{ grid, box }, s] = [map, scale.value];
    const labels = [0, 1].map((axis) => widest(axisTicks(grid, axis, length, 6)));
    const afterTicks = labels[0] / 2 + widest([[0, `${titles[0]} (${length.label})`]]) + 4;
    const besideBar = hasBar ? Math.max(widest(barTicks(shading)), 26) + 46 : 0;
    const withKey = (across, down) => ({
      left: Math.ceil((labels[1] + 26 + across) * s),
      right: Math.ceil(Math.max(afterTicks, besideBar) * s),
      top: Math.ceil(26 * s),
      bottom: Math.ceil((23 + down) * s),
    });
    const below = withKey(0, KEY_ROW_PX * keyRows(entries, box.right, s).length);
    const beside = withKey(Math.max(0, ...entries.map(keyWidth)), 0);
    const size = (margin) => new Frame(grid.size, box.right, box.bottom, margin).scale[0];
    keyLeft = size(beside) > size(below) ? beside.left : 0;
    return keyLeft ? beside : below;
  }

  function arrange(wantsBar = model.get("colour_bar")) {
    const [shading, length, { grid }] = [model.get("shading"), model.get("length"), map];
    const [width, height] = [el.clientWidth, el.clientHeight];
    corner = null;
    [map.frame, map.box] = [null, { left: 0, top: 0, right: width, bottom: height }];
    el.classList.toggle("wb-blank", !grid);
    if (!grid || !width) return readOut(-1);
    const hasBar = shading.scale && wantsBar;
    const titles = grid.cells ? ["Distance", "Depth"] : ["x", "y"];
    const margin = margins(titles, hasBar);
    const options = { ...zoom.view, stretch: Boolean(grid.cells), textScale: scale.value };
    const frame = (map.frame = new Frame(grid.size, width, height, margin, options));
    const bar = hasBar ? drawColourBar(frame, shading) : [];
    axes.replaceChildren(...drawAxes(grid, frame, length, titles), ...bar, key);
    arranged = layout();
    placeAround(frame, margin);
    for (const part of [zoom, areas, sketch, section]) part.show();
    showKey();
    paint();
    showOverlay();
    showWells();
  }

  function placeAround(frame, margin) {
    const { right, bottom } = map.box;
    const [spare, top] = [Math.min(frame.left, right - frame.right), frame.top - margin.top];
    const [left, width] = [frame.left - spare, frame.width + 2 * spare];
    Object.assign(caption.style, { left: `${left}px`, width: `${width}px`, top: `${top}px` });
    const insets = [frame.top, right - frame.right, bottom - frame.bottom, frame.left];
    el.style.setProperty("--wb-frame", frame.zoom > 1 ? `inset(${insets.join("px ")}px)` : "none");
  }

  function load() {
    const [grid, shading] = [model.get("grid"), model.get("shading")];
    const isNew = grid !== map.source;
    if (isNew) [map.grid, map.source, hovered] = [grid.shape ? new Grid(grid) : null, grid, -1];
    frames = shading.values ? floats(shading.values) : null;
    if (isNew) markers.take(model.get("wells"));
    if (isNew || layout() !== arranged) arrange();
    else paint();
  }

  function picture() {
    arrange(true);
    const title = model.get("title") || model.get("caption");
    const isCut = !section.node.hidden;
    const layers = [overlay, areas.node, markers.bores, ...(isCut ? [section.line] : [])];
    const chips = isCut ? section.handles.filter((handle) => !handle.hidden) : [];
    const parts = { el, frame: map.frame, title, paint: paintOn, layers, axes, markers, chips };
    const words = `${model.get("shading").quantity ?? ""} ${map.grid.cells ? "section" : "map"}`;
    const file = { name: fileStem(words), ...mapPicture(parts) };
    arrange();
    return file;
  }

  function style() {
    el.style.setProperty("--wb-height", `${model.get("height")}px`);
    for (const state of ["editable", "pickable", "locked", "drawing"]) {
      el.classList.toggle(`wb-${state}`, model.get(state));
    }
    canvas.classList.toggle("wb-stale", model.get("stale"));
  }

  function columnUnder(event) {
    const pixel = pixelOf(event);
    return map.frame?.holds(pixel) ? map.grid.columnAt(map.frame.toPlace(pixel)) : -1;
  }
  canvas.onpointermove = areas.node.onpointermove = (event) => readOut(columnUnder(event));
  el.onpointerleave = () => readOut(-1);
  markers.node.addEventListener("focusout", () => readOut(-1));
  canvas.onclick = markers.node.onclick = (event) => {
    if (zoom.hasPanned) return;
    const column = columnUnder(event);
    if (column >= 0 && model.get("pickable")) ask(model, { cell: map.grid.cell(column) });
    if (model.get("areas").some((area) => area.selected)) ask(model, { area: -1 });
  };

  watch(model, ["grid", "shading"], load);
  watch(model, ["length", "colour_bar"], () => arrange());
  watch(model, ["frame"], paint);
  watch(model, ["overlay"], showOverlay);
  watch(model, ["key"], showKey);
  watch(model, ["wells"], () => markers.take(model.get("wells")));
  watch(model, ["wells", "change"], showWells);
  watch(model, ["section_line"], () => section.show());
  watch(model, ["caption", "change", "wells"], () => readOut(hovered));
  watch(model, ["areas"], () => areas.show());
  watch(model, ["height", "pickable", "locked", "stale", "drawing"], style);
  watch(model, ["drawing"], () => sketch.restart());
  style();
  load();
  const listening = new AbortController();
  addEventListener("scroll", () => (corner = null), { signal: listening.signal, capture: true });
  const endings = [
    () => listening.abort(),
    watchSize(el, () => arrange()),
    scale.stop,
    () => zoom.stop(),
    watchPointing((well) => {
      markers.pointed = well;
      showWells();
    }),
  ];
  return () => endings.forEach((end) => end());
}

export default { initialize: ({ model }) => catchUp(model), render };
