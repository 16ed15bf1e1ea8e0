// A plotly chart. The library comes from the kernel, once for the whole page.

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtonsToRemove: [
    "toImage",
    "select2d",
    "lasso2d",
    "autoScale2d",
    "zoomIn2d",
    "zoomOut2d",
  ],
};
const PANEL_GAP_PX = 76; // room for an axis between two panels
const REMARK_PX = 18; // room for a line under a download
const ASK_AGAIN_MS = 8000; // the chart that asked first may have been closed before the answer
const library = (globalThis[Symbol.for("well-workbench plotly")] ??= { askedAt: -Infinity });
library.loaded ??= new Promise((resolve) => (library.resolve = resolve));

async function receiveLibrary(message, buffers) {
  if (!message.library || library.hasArrived) return;
  library.hasArrived = true;
  const parts = ["const module = { exports: {} }; let define;\n", buffers[0]];
  parts.push("\nexport default module.exports;");
  const url = URL.createObjectURL(new Blob(parts, { type: "text/javascript" }));
  library.resolve((await import(url)).default);
  URL.revokeObjectURL(url);
}

// Resolves to plotly, or to nothing if it is time to ask again.
function loadPlotly(model) {
  if (!library.hasArrived && performance.now() - library.askedAt > ASK_AGAIN_MS) {
    library.askedAt = performance.now();
    model.on("msg:custom", receiveLibrary);
    model.send({ library: true });
  }
  return Promise.race([library.loaded, new Promise((resolve) => setTimeout(resolve, 1000))]);
}

function render({ model, el }) {
  const plot = html("div", { class: "wb-plot" });
  const empty = html("div", { class: "wb-empty" });
  const tools = figureTools(picture);
  el.classList.add("wb-chart");
  el.append(plot, empty, tools);
  const [room, scale] = [new Size(el, queue), new ScaleGauge(el, queue)];
  const steps = new StepRedrawer(plot);
  let Plotly, resting;
  let [isQueued, isRemoved, isPointing] = [false, false, false];
  let [pointed, revision] = [null, 1];

  function figure() {
    const parsed = JSON.parse(model.get("figure"));
    thinOut(parsed);
    pickOut(parsed, pointed);
    const { data, layout } = scale.value === 1 ? parsed : enlarged(parsed, scale.value);
    const size = room.pixels;
    if (layout.grid && layout.yaxis2?.title?.text) {
      const gap = (layout.grid.columns * PANEL_GAP_PX * scale.value) / size.width;
      layout.grid.xgap = clamp(gap, layout.grid.xgap ?? 0, 0.6);
    }
    // The user's zoom and hidden lines outlast pointing, and end with the figure.
    return { data, layout: { uirevision: revision, ...layout, ...size } };
  }

  async function draw() {
    isQueued = false;
    const json = model.get("figure");
    const [isShown, words] = [Boolean(json && Plotly), json ? "" : model.get("placeholder")];
    empty.toggleAttribute("hidden", isShown);
    tools.toggleAttribute("hidden", !isShown);
    if (empty.textContent !== words) empty.textContent = words;
    el.classList.toggle("wb-vacant", !json);
    if (!json) return Plotly?.purge(plot);
    if (!Plotly) {
      Plotly ??= await loadPlotly(model);
      return isRemoved || queue();
    }
    if (!room.pixels.width || isRemoved) return;
    const [{ data, layout }, isNew, clear] = [figure(), !plot.data, "rgba(0,0,0,0)"];
    const isRedrawn = steps.redraw({ data, layout });
    clearTimeout(resting);
    if (steps.isQuick) resting = setTimeout(settle, REST_MS);
    if (isRedrawn) return;
    await Plotly.react(
      plot,
      data,
      { ...layout, paper_bgcolor: clear, plot_bgcolor: clear },
      CONFIG,
    );
    if (!isNew) return;
    plot.on?.("plotly_hover", ({ points }) => point(points[0].data.meta?.well || null));
    plot.on?.("plotly_unhover", () => point(null));
  }
  function settle() {
    if (isWellHeld()) return (resting = setTimeout(settle, REST_MS));
    steps.rest();
    queue();
  }
  function queue() {
    if (!isQueued) requestAnimationFrame(draw);
    isQueued = true;
  }
  function point(well) {
    if (well || isPointing) pointAt(well);
    isPointing = Boolean(well);
  }
  async function picture() {
    const { paper_bgcolor, plot_bgcolor } = plot.layout.template.layout;
    const layout = { ...plot.layout, paper_bgcolor, plot_bgcolor };
    if (model.get("remark")) {
      const corner = { x: 0.01, y: 0.01, xanchor: "left", yanchor: "bottom", yref: "container" };
      layout.title = { text: model.get("remark"), font: { size: 11 }, ...corner };
      layout.margin = { ...layout.margin, b: plot._fullLayout._size.b + REMARK_PX };
      layout.height += REMARK_PX;
    }
    const { width, height } = layout;
    const options = { format: "svg", width, height, imageDataOnly: true };
    const text = await Plotly.toImage({ data: plot.data, layout }, options);
    const axes = [layout.yaxis, layout.yaxis2].map((axis) => axis?.title?.text ?? "");
    return { name: fileStem(axes.join(" "), "chart"), text, width, height };
  }
  function style() {
    el.style.setProperty("--wb-height", `${model.get("height")}px`);
    plot.classList.toggle("wb-stale", model.get("stale"));
  }

  watch(model, ["figure", "placeholder"], () => {
    revision++;
    queue();
  });
  watch(model, ["height", "stale"], style);
  style();
  el.onpointerleave = () => point(null);
  const endings = [
    room.stop,
    scale.stop,
    watchPointing((well) => {
      if (well !== pointed && plot.data?.some((trace) => trace.meta?.well)) queue();
      pointed = well;
    }),
  ];
  return () => {
    isRemoved = true;
    clearTimeout(resting);
    for (const end of endings) end();
    Plotly?.purge(plot);
  };
}

export default { initialize: ({ model }) => catchUp(model), render };
