// A panel whose kernel has gone says so, and how to start it again.

const PATIENCE_MS = 3000; // a connection that is back within this time is not worth a word
const ENDED = ["restarting", "autorestarting", "terminating", "dead"];

// Through the notebook's own shortcut, as a widget cannot reach JupyterLab's commands.
function runCell(cell) {
  cell.querySelector(":popover-open")?.hidePopover();
  cell.focus();
  const keys = { key: "Enter", code: "Enter", keyCode: 13, shiftKey: true };
  cell.dispatchEvent(new KeyboardEvent("keydown", { ...keys, bubbles: true, cancelable: true }));
}

function obituary(model, isEnded, cell) {
  const [title, advice] = isEnded
    ? ["The kernel has stopped", "Run this cell again, after any cells that it needs."]
    : [
        "The connection to Jupyter is lost",
        "If its server has stopped, start it again, reload this page and run this cell.",
      ];
  const promise = model.get("work_lasts") ? "Your plan, runs and layouts come back with it." : null;
  const button = isEnded && cell ? html("button", { type: "button" }, "Run the cell again") : null;
  button?.addEventListener("click", () => runCell(cell));
  const words = html("p", {}, advice, " ", promise);
  return html("div", {}, html("strong", {}, title), words, button);
}

// Returns the function that ends the watch.
function watchKernel(model, el) {
  const session = model.widget_manager?.context?.sessionContext;
  if (!session) return () => {};
  const cover = html("div", { class: "wb-dead", role: "alert" });
  const kernelId = session.session?.kernel?.id;
  let [isEnded, timer] = [false, 0];

  function show(isDead) {
    const panel = el.parentElement;
    if (!panel || panel.parentElement?.closest(".wb-panel")) return; // the outermost one speaks
    for (const child of panel.children) child.inert = isDead && child !== cover;
    if (!isDead) return cover.remove();
    cover.replaceChildren(obituary(model, isEnded, el.closest(".jp-Cell")));
    panel.append(cover);
  }
  function check() {
    const kernel = session.session?.kernel;
    if (isEnded) return;
    isEnded = kernel?.id !== kernelId || ENDED.includes(kernel?.status);
    if (isEnded || kernel?.connectionStatus === "connected") {
      clearTimeout(timer);
      timer = 0;
      if (isEnded || cover.isConnected) show(isEnded);
    } else timer ||= setTimeout(() => show(true), PATIENCE_MS);
  }

  const signals = [session.statusChanged, session.connectionStatusChanged, session.kernelChanged];
  for (const signal of signals) signal.connect(check);
  return () => {
    clearTimeout(timer);
    for (const signal of signals) signal.disconnect(check);
  };
}
