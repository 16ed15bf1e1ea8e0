// Keeps a row or grid of controls equal to the kernel's description of it.

const MAKERS = {
  button: makeButton,
  text: makeText,
  select: makeSelect,
  segments: makeSegments,
  tabs: makeSegments,
  toggle: makeToggle,
  slider: makeSlider,
  upload: makeUpload,
  fold: makeFold,
  heading: makeWords,
  note: makeWords,
  progress: makeProgress,
  table: makeTable,
  spread: makeSpread,
  legend: makeLegend,
  spacer: () => ({ node: html("div"), update() {} }),
};

function render({ model, el }) {
  el.classList.add("wb-controls", `wb-${model.get("arrangement")}`);
  keepKeys(el);
  let controls = new Map();

  function make(view) {
    const send = async (value) => {
      control.unanswered++;
      await ask(model, { key: view.key, value });
      control.unanswered--;
      draw();
    };
    const control = { ...MAKERS[view.kind](send, view, model), unanswered: 0 };
    return control;
  }

  function draw() {
    const shown = new Map();
    for (const view of model.get("views")) {
      const id = `${view.kind} ${view.key}`;
      const control = controls.get(id) ?? make(view);
      shown.set(id, control);
      const classes = [`wb-${view.kind}`, view.level && `wb-${view.level}`, view.css];
      setAttributes(control.node, {
        class: classes.filter(Boolean).join(" "),
        title: view.error ? null : view.help,
        hidden: Boolean(view.folded && !view.error),
        "data-key": view.key,
        "data-aside": view.aside,
      });
      // Until the kernel has answered, the user's own input is the newer truth.
      if (!control.unanswered || control.isLive) control.update(view);
    }
    for (const [id, { node }] of controls) if (!shown.has(id)) node.remove();
    [...shown.values()].forEach(({ node }, at) => {
      if (el.children[at] !== node) el.insertBefore(node, el.children[at] ?? null);
    });
    controls = shown;
  }

  watch(model, ["views"], draw);
  draw();
}

export default { initialize: ({ model }) => catchUp(model), render };
