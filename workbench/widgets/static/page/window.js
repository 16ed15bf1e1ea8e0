// Full-page mode. A popover is drawn above the whole page without leaving its place in it.

const BARS_PX = 170;
const BODY_PX = 430;

function render({ model, el }) {
  const app = () => el.closest(".wb-app");

  function apply() {
    if (!app()?.isConnected) return;
    const isFull = model.get("full_page");
    // While the notebook is hidden, its keys (such as X, which cuts a cell) must do nothing.
    const modal = { popover: "manual", tabindex: "-1", "data-lm-suppress-shortcuts": "true" };
    for (const [name, value] of Object.entries(modal))
      setAttributes(app(), { [name]: isFull && value });
    if (isFull && !app().matches(":popover-open")) {
      app().showPopover();
      app().focus();
    }
    const grow = Math.min((innerHeight - BARS_PX) / BODY_PX, innerWidth / 800);
    app().style.setProperty("--wb-grow", isFull ? Math.max(1, grow) : 1);
  }
  function leaveOnEscape(event) {
    if (event.key !== "Escape" || !model.get("full_page")) return;
    if (event.target.closest("input, select, .wb-dragged, .wb-sketch")) return;
    event.stopPropagation();
    model.set("full_page", false);
    model.save_changes();
  }

  el.classList.add("wb-window");
  const listening = new AbortController();
  addEventListener("resize", apply, { signal: listening.signal });
  addEventListener("keydown", leaveOnEscape, { signal: listening.signal, capture: true });
  watch(model, ["full_page"], apply);
  const shown = new IntersectionObserver(apply);
  shown.observe(el);
  return () => {
    listening.abort();
    shown.disconnect();
  };
}

export default { render };
