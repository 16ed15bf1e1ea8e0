// The theme that JupyterLab, VS Code or a plain page is in, and the session's notice.

function themeOf(el) {
  const [red, green, blue] = getComputedStyle(el).color.match(/[\d.]+/g) ?? [0, 0, 0];
  return Number(red) + Number(green) + Number(blue) > 384 ? "dark" : "light";
}

function render({ model, el }) {
  el.classList.add("wb-page");
  const line = html("div", { role: "status" });
  el.append(line);

  const showNotice = () => {
    const { text = "", level = "info" } = model.get("notice");
    line.className = `wb-note wb-notice wb-${level}`;
    line.textContent = text;
  };
  const reportTheme = () => {
    if (!el.isConnected || themeOf(el) === model.get("theme")) return;
    model.set("theme", themeOf(el));
    model.save_changes();
  };
  watch(model, ["notice"], showNotice);
  showNotice();

  // A page names its theme on its body, and may hide itself until the style sheet has arrived.
  const appear = () => {
    reportTheme();
    saveOnFirstSight(model, el);
  };
  const observers = [new IntersectionObserver(appear), new MutationObserver(reportTheme)];
  observers[0].observe(el);
  observers[1].observe(document.body, { attributes: true });
  el.addEventListener("transitionend", reportTheme);
  const unwatch = watchKernel(model, el);
  return () => {
    unwatch();
    observers.forEach((observer) => observer.disconnect());
  };
}

function initialize({ model }) {
  catchUp(model);
  return watchForLostOutputs(model);
}

export default { initialize, render };
