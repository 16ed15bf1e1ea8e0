// A plotly chart. The library comes from the kernel, once for the whole page.

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
};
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
  el.classList.add("wb-chart");
  el.append(plot, empty);
  let Plotly;
  let [isQueued, isRemoved] = [false, false];

  async function draw() {
    isQueued = false;
    const json = model.get("figure");
    empty.hidden = Boolean(json && Plotly);
    empty.textContent = json ? "" : model.get("placeholder");
    if (!json) return Plotly?.purge(plot);
    if (!Plotly) {
      Plotly ??= await loadPlotly(model);
      return isRemoved || queue();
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
    plot.classList.toggle("wb-stale", model.get("stale"));
  }

  watch(model, ["figure", "placeholder"], queue);
  watch(model, ["height", "stale"], style);
  style();
  const unwatch = watchSize(el, queue);
  return () => {
    isRemoved = true;
    unwatch();
    Plotly?.purge(plot);
  };
}

export default { initialize: ({ model }) => catchUp(model), render };
