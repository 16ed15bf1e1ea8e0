// A JupyterLab extension that only `workbench lab` loads. It runs the start notebook's first cell.
(() => {
  const NOTEBOOKS = ["start.ipynb", "lecture.ipynb"];
  // No other code is ever run unasked.
  const STARTER =
    /^import workbench as wb\s+wb\.Workbench\("\w+"(, full_page=True)?\)( +#[ -~]*)?\s*$/;

  async function start(app, panel) {
    await Promise.all([panel.context.ready, panel.sessionContext.ready, panel.revealed]);
    const kernel = panel.sessionContext.session?.kernel;
    if (!kernel) return;
    const widgets = await kernel.requestCommInfo({ target_name: "jupyter.widget" });
    const cell = panel.content.model.cells.get(0);
    const isLive = Object.keys(widgets.content.comms ?? {}).length > 0;
    if (isLive || cell.executionState === "running" || app.shell.currentWidget !== panel) return;
    if (cell.type !== "code" || !STARTER.test(cell.sharedModel.getSource())) return;
    app.shell.collapseLeft?.();
    panel.content.deselectAll();
    panel.content.activeCellIndex = 0;
    await app.commands.execute("notebook:run-cell");
  }

  function activate(app) {
    const seen = new WeakSet();
    const adopt = () => {
      const panel = app.shell.currentWidget;
      if (!panel?.content?.model?.cells || seen.has(panel)) return;
      if (!NOTEBOOKS.includes(panel.context.path)) return;
      seen.add(panel);
      start(app, panel);
    };
    app.restored.then(() => {
      app.shell.currentChanged?.connect(adopt);
      adopt();
    });
  }

  // The container interface of a prebuilt extension. Nothing is imported, so nothing needs building.
  const plugin = { id: "well-workbench-start:plugin", autoStart: true, activate };
  (globalThis._JUPYTERLAB ??= {})["well-workbench-start"] = {
    init() {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
