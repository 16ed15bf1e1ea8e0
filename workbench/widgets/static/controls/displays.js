// The controls that only show something.

function makeWords() {
  const node = html("div");
  return { node, update: (view) => setText(node, view.label) };
}

function makeProgress() {
  const bar = html("progress", { max: 1 });
  const words = html("span");
  const update = (view) => {
    setAttributes(bar, { value: view.value, "aria-label": view.label });
    setText(words, view.label);
  };
  return { node: html("div", {}, bar, words), update };
}

function makeSpread(send) {
  const node = html("div");
  const draw = ({ values, selected, titles, band, label, summary }) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const share = (value) => (high > low ? (100 * (value - low)) / (high - low) : 50);
    const dots = values.map((value, at) => {
      const look = { class: at === selected && "wb-selected", cx: `${share(value)}%`, cy: 9, r: 4 };
      const dot = svg("circle", look, svg("title", {}, titles[at]));
      dot.onclick = () => send(at);
      return dot;
    });
    const [from, to] = band.map(share);
    const shade = svg("rect", { x: `${from}%`, width: `${to - from}%`, y: 2, height: 14, rx: 3 });
    const line = svg("svg", {}, shade, ...dots, dots[selected]); // the selected one goes on top
    return [html("span", {}, label), line, html("span", {}, summary)];
  };
  return { node, update: (view) => rebuildOnChange(node, view, () => draw(view)) };
}

function makeLegend() {
  const node = html("div", { role: "list", "aria-label": "Key" });
  const entry = ([name, symbol, colour]) => {
    const mark = html("span", {}, symbol);
    mark.style.color = colour;
    return html("span", { role: "listitem" }, mark, ` ${name}`);
  };
  const update = ({ entries }) => rebuildOnChange(node, entries, () => entries.map(entry));
  return { node, update };
}

function makeTable(send) {
  const table = html("table");
  const cell = ({ text, colour, level, help }) => {
    const dot = colour && html("span", { class: "wb-dot" });
    if (dot) dot.style.background = colour;
    return html("td", { class: level && `wb-${level}`, title: help ?? text }, dot || null, text);
  };
  const row = (cells, at, picks) => {
    const node = html("tr", { tabindex: picks && 0 }, ...cells.map(cell));
    node.onclick = () => picks && send(at);
    node.onkeydown = (event) => event.key === "Enter" && node.click();
    return node;
  };
  const heading = (name, column, { sorts, sorted }) => {
    const order = sorted?.[0] === column && (sorted[1] ? "ascending" : "descending");
    const node = html("th", { tabindex: sorts && 0, "aria-sort": order }, name);
    node.onclick = () => sorts && send({ column });
    node.onkeydown = (event) => event.key === "Enter" && node.click();
    return node;
  };
  const update = (view) => {
    setAttributes(table, { class: view.table_css });
    rebuildOnChange(table, [view.columns, view.rows, view.picks, view.sorted], () => [
      html("thead", {}, html("tr", {}, ...view.columns.map((name, at) => heading(name, at, view)))),
      html("tbody", {}, ...view.rows.map((cells, at) => row(cells, at, view.picks))),
    ]);
    [...table.tBodies[0].rows].forEach((each, at) =>
      each.classList.toggle("wb-selected", at === view.selected),
    );
  };
  return { node: html("div", {}, table), update };
}
