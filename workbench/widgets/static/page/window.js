// Fits the app to the notebook's window, or in lecture mode to the whole page.
// A popover is drawn above the whole page without leaving its place in it.

const UNSCALED_PAGE = { width: 1024, height: 520 }; // a larger one gets larger text in a lecture
const LEAST_HEIGHT_PX = 540;
const MARGIN_PX = 14;

function render({ model, el }) {
  const app = () => el.closest(".wb-app");
  const scroller = () => el.closest(".jp-WindowedPanel-outer");
  let hasAppeared = false;

  function fit() {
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
    const fitting = Math.min(innerWidth / UNSCALED_PAGE.width, innerHeight / UNSCALED_PAGE.height);
    const scale = isFull && model.get("large_text") ? Math.max(1, fitting) : 1;
    const room = (scroller()?.clientHeight || innerHeight) - MARGIN_PX;
    app().style.setProperty("--wb-scale", scale.toFixed(3));
    app().style.setProperty("--wb-window-height", `${Math.max(LEAST_HEIGHT_PX, room)}px`);
  }
  // The app is as tall as the window, so its cell's code must scroll away for all of it to show.
  function appear([{ isIntersecting }]) {
    fit();
    if (hasAppeared || !isIntersecting || !scroller()) return;
    hasAppeared = true;
    resized.observe(scroller());
    app().scrollIntoView({ block: "nearest" });
  }
  function leaveOnEscape(event) {
    if (event.key !== "Escape" || !model.get("full_page")) return;
    if (event.target.closest("input, select, textarea, .wb-dragged, .wb-sketch")) return;
    event.stopPropagation();
    model.set("full_page", false);
    model.save_changes();
  }

  el.classList.add("wb-window");
  const listening = new AbortController();
  addEventListener("resize", fit, { signal: listening.signal });
  addEventListener("keydown", leaveOnEscape, { signal: listening.signal, capture: true });
  watch(model, ["full_page", "large_text"], fit);
  watch(model, ["full_page"], () => app()?.scrollIntoView({ block: "nearest" }));
  const [shown, resized] = [new IntersectionObserver(appear), new ResizeObserver(fit)];
  shown.observe(el);
  return () => {
    listening.abort();
    shown.disconnect();
    resized.disconnect();
  };
}

export default { initialize: ({ model }) => catchUp(model), render };
