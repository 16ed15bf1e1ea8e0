// Helpers that every widget's module starts with. Text only ever enters the page as text nodes.

function fill(node, attributes, children) {
  setAttributes(node, attributes);
  node.append(...children.filter((child) => child != null));
  return node;
}

function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    const text = value === true ? "" : String(value);
    if (value == null || value === false) node.removeAttribute(name);
    else if (node.getAttribute(name) !== text) node.setAttribute(name, text);
  }
}

// In place, since a new text node has the browser match style sheets against all that is around it.
function setText(node, text) {
  const { firstChild: old } = node;
  if (!text || old?.nodeType !== Node.TEXT_NODE || old.nextSibling) node.textContent = text;
  else if (old.data !== text) old.data = text;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function clamp(value, low, high) {
  return Math.min(high, Math.max(low, value));
}

function uniqueName() {
  return Math.random().toString(36).slice(2);
}

// Sends a message, and resolves once the kernel has handled it and sent any new state.
function ask(model, message, buffers = []) {
  const ticket = uniqueName();
  return new Promise((resolve) => {
    const listen = (reply) => {
      if (reply.answered !== ticket) return;
      model.off("msg:custom", listen);
      setTimeout(resolve); // state that was sent before the answer is applied a moment later
    };
    model.on("msg:custom", listen);
    model.send({ ...message, ticket }, undefined, buffers);
  });
}

// Or the notebook would take them, arrows and X (cut the cell) alike. The attribute is not enough:
// it does not stop a shortcut that is bound to whatever has the focus.
function keepKeys(node) {
  node.dataset.lmSuppressShortcuts = "true";
  node.addEventListener("keydown", (event) => {
    const runsCell = event.key === "Enter" && event.shiftKey;
    if (!event.ctrlKey && !event.metaKey && !runsCell) event.stopPropagation();
  });
}

function watch(model, traits, draw) {
  for (const trait of traits) model.on(`change:${trait}`, draw);
}

// A change that the kernel made while the page was loading would otherwise be missed.
function catchUp(model) {
  model.send({ catch_up: true });
}

// Calls back when the node gets a new size, and returns the function that ends this.
function watchSize(node, resized) {
  const observer = new ResizeObserver(() => node.clientWidth && requestAnimationFrame(resized));
  observer.observe(node);
  return () => observer.disconnect();
}

// Reading a size makes the browser lay the page out, so it is read only after it has changed.
class Size {
  #known = null;

  constructor(node, resized) {
    this.node = node;
    const observer = new ResizeObserver(() => (this.#known = null));
    observer.observe(node);
    const unwatch = watchSize(node, resized);
    this.stop = () => {
      observer.disconnect();
      unwatch();
    };
  }

  get pixels() {
    const { node } = this;
    if (!this.#known?.width) this.#known = { width: node.clientWidth, height: node.clientHeight };
    return this.#known;
  }
}

// About `count` round numbers from low to high.
function ticks(low, high, count) {
  const rough = (high - low) / Math.max(count, 1);
  if (!(rough > 0)) return [low];
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, n) => (first + n) * step + 0);
}

function formatNumber(value, digits = 3) {
  const size = Math.abs(value);
  if (size && size < 1e-3) return Number(value.toPrecision(digits)).toExponential();
  const notation = size >= 1e6 && digits <= 4 ? "compact" : "standard";
  return value.toLocaleString("en-US", { maximumSignificantDigits: digits, notation });
}
