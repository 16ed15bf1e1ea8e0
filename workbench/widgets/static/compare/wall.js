// The layouts' maps in the rows and columns that make them largest, over one key.

const CARD_PX = { gap: 8, heading: 34, narrowest: 96, lowest: 60 };

// Gives the number of columns, and one map's width and height. `shape` is width over height.
function bestArrangement(count, width, height, shape, scale) {
  const [gap, heading, narrowest, lowest] = Object.values(CARD_PX).map((px) => px * scale);
  const most = clamp(Math.floor((width + gap) / (narrowest + gap)), 1, count);
  const options = Array.from({ length: most }, (_, at) => {
    const [columns, rows] = [at + 1, Math.ceil(count / (at + 1))];
    const across = (width + gap) / columns - gap;
    const tall = Math.min((height + gap) / rows - gap - heading, across / shape);
    const wide = Math.min(across, Math.max(tall * shape, 1.5 * narrowest));
    return { columns, worth: tall, width: wide, height: Math.max(tall, lowest) };
  });
  return options.reduce((best, each) => (each.worth > best.worth + 0.5 ? each : best));
}

function colourKey(shading) {
  const { scale, low, high, quantity, unit } = shading;
  const marks = barTicks(shading, 3).map(([level, label]) => {
    const mark = html("span", {}, label);
    mark.style.left = `${(100 * (level - low)) / (high - low || 1)}%`;
    return mark;
  });
  const bar = html("span", { class: "wb-colour-key" }, ...marks);
  bar.style.backgroundImage = `linear-gradient(to right, ${scale.join(", ")})`;
  return [html("span", {}, `${quantity} (${unit})`), bar];
}

function render({ model, el }) {
  const [shelf, key] = ["wb-cards", "wb-wall-key"].map((css) => html("div", { class: css }));
  const [reading, tools] = [html("span", { class: "wb-wall-reading" }), html("span")];
  tools.className = "wb-figure-tools";
  el.classList.add("wb-wall");
  el.append(shelf, html("div", { class: "wb-wall-foot" }, key, reading, tools));
  keepKeys(el);
  let [cards, view, isQueued] = [new Map(), model.get("view"), false];
  const readOut = (words) => (reading.textContent = words || "✖ injector   ● producer");
  const wall = { model, readOut, scale: new ScaleGauge(el, arrange), follow };

  function follow(next) {
    view = next;
    for (const card of cards.values()) card.draw(view, model.get("shading"));
  }

  function arrange() {
    if (!cards.size || !shelf.clientWidth) return;
    const [x, y] = cards.values().next().value.map.grid.size;
    const room = [shelf.clientWidth - 6, shelf.clientHeight - 6]; // less the picked card's ring
    const { columns, width, height } = bestArrangement(cards.size, ...room, x / y, wall.scale.value);
    shelf.style.gridTemplateColumns = `repeat(${columns}, ${Math.floor(width)}px)`;
    shelf.style.setProperty("--wb-card-height", `${Math.floor(height)}px`);
    follow(view);
  }

  function load() {
    isQueued = false;
    const grids = model.get("grids").map((grid) => new Grid(grid));
    const [shading, shown] = [model.get("shading"), new Map()];
    for (const each of model.get("cards")) {
      const card = cards.get(each.name) ?? new Card(each.name, wall);
      const [, values, remark] = shading.by_card.find(([name]) => name === each.name);
      card.take(each, grids[each.grid], values, remark);
      shown.set(each.name, card);
    }
    for (const [name, card] of cards) if (!shown.has(name)) (card.zoom.stop(), card.node.remove());
    [...shown.values()].forEach(({ node }, at) => {
      if (shelf.children[at] !== node) shelf.insertBefore(node, shelf.children[at] ?? null);
    });
    cards = shown;
    key.replaceChildren(...(shading.scale ? colourKey(shading) : []));
    tools.replaceChildren(...(cards.values().next().value?.zoom.buttons ?? []));
    mark();
    arrange();
  }

  function mark() {
    for (const [name, { heading }] of cards) {
      heading.setAttribute("aria-pressed", String(name === model.get("picked")));
    }
  }

  // The three arrive together, but are announced one by one.
  watch(model, ["grids", "cards", "shading"], () => (isQueued ||= !queueMicrotask(load)));
  watch(model, ["picked"], mark);
  watch(model, ["view"], () => follow(model.get("view")));
  readOut("");
  load();
  const endings = [
    watchSize(shelf, arrange),
    wall.scale.stop,
    () => cards.forEach((card) => card.zoom.stop()),
    watchPointing((well) => {
      for (const { markers } of cards.values()) ((markers.pointed = well), markers.show());
    }),
  ];
  return () => endings.forEach((end) => end());
}

export default { initialize: ({ model }) => catchUp(model), render };
