// After a reload, JupyterLab's widget renderer looks for its model for two seconds. If the models
// arrive during its last pause, it gives up without another look and prints "model not found". A
// busy page is likely to spend that moment on making the models. So such an output is drawn again.

const WIDGET_VIEW = "application/vnd.jupyter.widget-view+json";
const NOT_FOUND = "Error displaying widget: model not found";
const WATCH_MS = 60_000;
const LOOK_EVERY_MS = 500;

async function redrawLostOutputs(manager) {
  const failures = [...document.querySelectorAll(".jp-OutputArea-output.jupyter-widgets")];
  if (!failures.some((node) => !node.childElementCount && node.textContent === NOT_FOUND)) return;
  for (const { outputs } of manager.context.model.cells)
    for (let at = 0; at < (outputs?.length ?? 0); at++) {
      const output = outputs.get(at);
      const id = output.data[WIDGET_VIEW]?.model_id;
      if (!id || !manager.has_model(id)) continue;
      const { views } = await manager.get_model(id);
      if (!Object.keys(views ?? {}).length) output.setData({ data: output.data });
    }
}

// Returns the function that ends the watch.
function watchForLostOutputs(model) {
  const manager = model.widget_manager;
  if (!manager?.context?.model?.cells) return () => {};
  const timer = setInterval(() => redrawLostOutputs(manager).catch(console.warn), LOOK_EVERY_MS);
  setTimeout(() => clearInterval(timer), WATCH_MS);
  return () => clearInterval(timer);
}
