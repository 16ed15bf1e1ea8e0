// A plotly chart. The library comes from the kernel, once for the whole page.

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
};
const ASK_AGAIN_MS = 10000; // the kernel that was asked first may have been shut down since
const LIBRARY = Symbol.for("well-workbench plotly");

function loadPlotly(model) {
  const shared = (globalThis[LIBRARY] ??= { ...Promise.withResolvers(), askedAt: -Infinity });
  if (!shared.arrived && performance.now() - shared.askedAt > ASK_AGAIN_MS) {
    shared.askedAt = performance.now();
    model.on("msg:custom", async (message, buffers) => {
      if (!message.library || shared.arrived) return;
      shared.arrived = true;
      const parts = ["const module = { exports: {} }; let define;\n", buffers[0]];
      parts.push("\nexport default module.exports;");
      const url = URL.createObjectURL(new Blob(parts, { type: "text/javascript" }));
      shared.resolve((await import(url)).default);
      URL.revokeObjectURL(url);
    });
    model.send({ library: true });
  }
  return shared.promise;
}

function render({ model, el }) {
  const plot = html("div", { class: "wb-plot" });
  const empty = html("div", { class: "wb-empty" });
  el.classList.add("wb-chart");
  el.append(plot, empty);
  let Plotly;
  let isQueued = false;

  async function draw() {
    isQueued = false;
    const json = model.get("figure");
    empty.hidden = Boolean(json && Plotly);
    empty.textContent = json ? "" : model.get("placeholder");
    if (!json) return Plotly?.purge(plot);
    if (!Plotly) {
      Plotly = await loadPlotly(model);
      return draw();
    }
    if (!el.clientWidth) return;
    const { data, layout } = JSON.parse(json);
    const clear = "rgba(0,0,0,0)";
    const size = { width: el.clientWidth, height: el.clientHeight };
    const fitted = { ...layout, ...size, paper_bgcolor: clear, plot_bgcolor: clear };
    await Plotly.react(plot, data, fitted, CONFIG);
  }
  function queue() {
    if (!isQueued) requestAnimationFrame(draw);
    isQueued = true;
  }
  function style() {
    el.style.setProperty("--wb-height", `${model.get("height")}px`);
    el.classList.toggle("wb-stale", model.get("stale"));
  }

  watch(model, ["figure", "placeholder"], queue);
  watch(model, ["height", "stale"], style);
  style();
  const unwatch = watchSize(el, queue);
  return () => {
    unwatch();
    Plotly?.purge(plot);
  };
}

export default { initialize: ({ model }) => catchUp(model), render };
