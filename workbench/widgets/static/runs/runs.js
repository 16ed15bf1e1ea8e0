// The runs of a chart: a table, or a strip of names. Rows are kept, so that typing is never lost.

const PATHS = {
  rename: "M2.5 13.5l.7-3L11 2.7 13.3 5l-7.8 7.8zM9.5 4.2l2.3 2.3",
  remove: "M4 4l8 8M12 4l-8 8",
};

function tool(name) {
  const attributes = { class: "wb-icon", viewBox: "0 0 16 16", "aria-hidden": "true" };
  const picture = svg("svg", attributes, svg("path", { d: PATHS[name] }));
  return html("button", { class: "wb-run-tool", type: "button" }, picture);
}

function makeRow(model) {
  let view;
  const act = (action, ...values) => ask(model, { action, name: view.name, values });
  const line = svg("line", { x1: 2, x2: 20, y1: 6, y2: 6 });
  const swatch = html("button", { type: "button" }, svg("svg", { viewBox: "0 0 22 12" }, line));
  const name = html("button", { class: "wb-run-name", type: "button" });
  const box = html("input", { class: "wb-run-name", hidden: true, "aria-label": "Name of the run" });
  const [start, count, value] = ["start", "count", "value"].map((part) =>
    html("span", { class: `wb-run-${part}` }),
  );
  const [rename, remove] = [tool("rename"), tool("remove")];
  const tools = html("span", { class: "wb-run-tools" }, rename, remove);
  const node = html("div", { role: "listitem" }, swatch, name, box, start, count, value, tools);

  function edit(isEditing) {
    [box.hidden, name.hidden] = [!isEditing, isEditing];
    box.removeAttribute("aria-invalid");
    if (!isEditing) return;
    box.value = view.name;
    box.focus();
    box.select();
  }
  async function commit() {
    const [before, typed] = [view.name, box.value.trim().split(/\s+/).join(" ")];
    if (box.hidden || typed === before) return edit(false);
    await act("rename", typed);
    if (view.name === before) box.setAttribute("aria-invalid", "true");
    else edit(false);
  }
  swatch.onclick = () => act("hide", !view.hidden);
  name.onclick = () => act("pick");
  rename.onclick = () => edit(true);
  // The next row slides under the pointer, and must not take a double click's second half.
  remove.onclick = (event) => event.detail > 1 || act("remove");
  name.onkeydown = (event) => event.key === "F2" && edit(true);
  box.onblur = commit;
  box.onkeydown = (event) => {
    if (event.key === "Enter") box.blur();
    if (event.key === "Escape") edit(false);
  };

  function update(next) {
    view = next;
    const states = ["hidden", "live", "best", "shown"].filter((state) => view[state]);
    node.className = ["wb-run", ...states.map((state) => `wb-run-${state}`)].join(" ");
    node.dataset.run = view.name;
    line.style.stroke = view.colour ?? "currentColor";
    line.style.strokeDasharray = view.dash;
    const label = (button, words) => setAttributes(button, { title: words, "aria-label": words });
    label(swatch, `${view.hidden ? "Show" : "Hide"} ${view.name}`);
    label(rename, `Rename ${view.name}`);
    label(remove, `Remove ${view.name}`);
    name.title = view.about;
    start.title = view.start;
    for (const [part, text] of [
      [name, view.name],
      [start, view.start],
      [count, view.count],
      [value, view.value],
    ])
      if (part.textContent !== text) part.textContent = text;
    swatch.disabled = name.disabled = rename.disabled = remove.disabled = Boolean(view.live);
  }
  return { node, update };
}

function render({ model, el }) {
  const valueTitle = html("span", { class: "wb-run-value" });
  const titles = ["", "Run", "From"].map((title) => html("span", {}, title));
  titles.push(html("span", { class: "wb-run-count" }, "Simulations"), valueTitle, html("span"));
  const head = html("div", { class: "wb-run-head" }, ...titles);
  const list = html("div", { role: "list", "aria-label": "Runs on the chart" });
  el.classList.add("wb-runs", model.get("compact") ? "wb-runs-strip" : "wb-runs-table");
  el.append(head, list);
  keepKeys(el);
  let rows = new Map();

  function draw() {
    const shown = new Map();
    let added;
    for (const view of model.get("rows")) {
      const row = rows.get(view.key) ?? (added = makeRow(model));
      row.update(view);
      shown.set(view.key, row);
    }
    for (const [key, { node }] of rows) if (!shown.has(key)) node.remove();
    [...shown.values()].forEach(({ node }, at) => {
      if (list.children[at] !== node) list.insertBefore(node, list.children[at] ?? null);
    });
    rows = shown;
    el.hidden = !rows.size;
    valueTitle.textContent = model.get("value_title");
    if (added) el.scrollTop = added.node.offsetTop + added.node.offsetHeight - el.clientHeight;
  }

  watch(model, ["rows", "value_title"], draw);
  draw();
}

export default { initialize: ({ model }) => catchUp(model), render };
