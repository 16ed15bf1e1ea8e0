// After a reload, JupyterLab shows the notebook as last saved. So when a panel appears, the
// notebook's next autosave is brought forward, unless the user has turned autosave off.

const SETTINGS = "api/settings/@jupyterlab/docmanager-extension:plugin";
const saving = (globalThis[Symbol.for("well-workbench saving")] ??= {
  outputs: new WeakSet(),
  last: Promise.resolve(),
});

async function isAutosaveOn(context) {
  const { baseUrl, token } = context.sessionContext.sessionManager.serverSettings;
  const headers = token ? { Authorization: `token ${token}` } : {};
  const reply = await fetch(`${baseUrl}lab/${SETTINGS}`, { headers });
  return reply.ok && (await reply.json()).settings?.autosave !== false;
}

function saveOnFirstSight(model, el) {
  const context = model.widget_manager?.context; // only JupyterLab and Notebook have one
  const output = el.closest(".jp-OutputArea-output");
  if (!context?.save || !output || saving.outputs.has(output)) return;
  saving.outputs.add(output);
  const save = async () => {
    const canSave = context.contentsModel?.writable && (await isAutosaveOn(context));
    if (canSave && context.model.dirty) await context.save();
  };
  // In turn, since saves that overlap take each other for a change on disk.
  saving.last = saving.last.then(save).catch(console.warn);
}
