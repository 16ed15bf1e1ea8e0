// The map: columns on a canvas, axes in SVG above it, then no-drill areas, and the wells on top.

function render({ model, el }) {
  const canvas = html("canvas");
  const axes = svg("svg", { class: "wb-axes" });
  const caption = html("div", { class: "wb-caption" });
  const wells = html("div", { class: "wb-wells" });
  el.classList.add("wb-map");
  keepKeys(el);
  const map = { grid: null, frame: null, pixelOf, readOut };
  const areas = new Areas(model, map);
  const sketch = new Sketch(model, map, areas);
  el.append(canvas, axes, caption, areas.node, wells, sketch.node);
  const markers = new Map();
  let frames = null;
  let hovered = -1;

  function pixelOf(event) {
    const box = el.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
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
    if (column < 0 || isDrawing) return (caption.textContent = model.get("caption"));
    const value = values()?.[column];
    const amount =
      Number.isFinite(value) && `${formatNumber(value, 4)} ${model.get("shading").unit}`;
    const cell = `Cell ${map.grid.cell(column).join(", ")}`;
    caption.textContent = amount ? `${cell}  ·  ${amount}` : cell;
  }

  function paint() {
    if (!map.frame) return;
    const [context, sharpness] = [canvas.getContext("2d"), devicePixelRatio];
    [canvas.width, canvas.height] = [el.clientWidth * sharpness, el.clientHeight * sharpness];
    context.scale(sharpness, sharpness);
    paintColumns(context, map.grid, map.frame, values(), model.get("shading"));
    for (const layer of model.get("overlay")) paintLayer(context, map.frame, layer);
    readOut(hovered);
  }

  function showWells() {
    if (!map.frame) return;
    const wanted = model.get("wells").filter((well) => map.grid.has(well.cell));
    for (const [name, marker] of markers) {
      if (wanted.some((well) => well.name === name)) continue;
      marker.node.remove();
      markers.delete(name);
    }
    for (const well of wanted) {
      if (!markers.has(well.name)) {
        markers.set(well.name, new Marker(model, map));
        wells.append(markers.get(well.name).node);
      }
      markers.get(well.name).show(well);
    }
  }

  function arrange() {
    const [shading, length, { grid }] = [model.get("shading"), model.get("length"), map];
    map.frame = null;
    if (!grid || !el.clientWidth) return;
    const hasBar = shading.scale && model.get("colour_bar");
    const left = widest(axisTicks(grid, 1, length, 6)) + 26;
    const right = hasBar ? Math.max(widest(barTicks(shading)), 26) + 46 : 16;
    const margin = { left: Math.ceil(left), right: Math.ceil(right), top: 24, bottom: 35 };
    const frame = (map.frame = new Frame(grid.size, el.clientWidth, el.clientHeight, margin));
    const bar = hasBar ? drawColourBar(frame, shading) : [];
    axes.replaceChildren(...drawAxes(grid, frame, length), ...bar);
    const spare = Math.min(frame.left, el.clientWidth - frame.right);
    Object.assign(caption.style, {
      left: `${frame.left - spare}px`,
      width: `${frame.width + 2 * spare}px`,
    });
    paint();
    areas.show();
    showWells();
    sketch.show();
  }

  function load() {
    const [grid, shading] = [model.get("grid"), model.get("shading")];
    if (grid !== map.source) [map.grid, hovered] = [grid.shape ? new Grid(grid) : null, -1];
    map.source = grid;
    frames = shading.values ? floats(shading.values) : null;
    arrange();
  }

  function style() {
    el.style.setProperty("--wb-height", `${model.get("height")}px`);
    for (const state of ["editable", "pickable", "locked", "stale", "drawing"]) {
      el.classList.toggle(`wb-${state}`, model.get(state));
    }
  }

  const columnUnder = (event) =>
    map.frame ? map.grid.columnAt(map.frame.toPlace(pixelOf(event))) : -1;
  canvas.onpointermove = areas.node.onpointermove = (event) => readOut(columnUnder(event));
  el.onpointerleave = () => readOut(-1);
  wells.addEventListener("focusout", () => readOut(-1));
  canvas.onclick = (event) => {
    const column = columnUnder(event);
    if (column >= 0 && model.get("pickable")) ask(model, { cell: map.grid.cell(column) });
    if (model.get("areas").some((area) => area.selected)) ask(model, { area: -1 });
  };

  watch(model, ["grid", "shading"], load);
  watch(model, ["length", "colour_bar"], arrange);
  watch(model, ["frame", "overlay"], paint);
  watch(model, ["wells"], showWells);
  watch(model, ["caption"], () => readOut(hovered));
  watch(model, ["areas"], () => areas.show());
  watch(model, ["height", "locked", "stale", "drawing"], style);
  watch(model, ["drawing"], () => sketch.restart());
  style();
  load();
  return watchSize(el, arrange);
}

export default { initialize: ({ model }) => catchUp(model), render };
