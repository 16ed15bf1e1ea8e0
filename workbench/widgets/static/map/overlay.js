// What is drawn between the columns and the wells (lines, points and regions), and the key to it.

const KEY_ROW_PX = 20;
const CASING = "#fff";

// `id` is a name that no other layer of the page has.
function drawLayer(layer, frame, id) {
  const draw = layer.paths_m ? drawLines : layer.rings_m ? drawRegion : drawPoints;
  const look = { fill: "none", "stroke-linecap": "round", "stroke-linejoin": "round" };
  const names = { class: layer.stale && "wb-fading", "data-layer": layer.name || null };
  return svg("g", { ...look, ...names, opacity: layer.opacity }, ...draw(layer, frame, id));
}

function stroked(d, colour, width, more = {}) {
  return svg("path", { d, stroke: colour, "stroke-width": width, ...more });
}

function drawLines({ paths_m, colour, width, dashed, cased }, frame) {
  const [d, s] = [pathOf(floats(paths_m), frame, ""), frame.textScale];
  const dashes = { "stroke-dasharray": dashed && `${3 * s} ${4 * s}` };
  const casing = cased && stroked(d, CASING, (width + 1.6) * s, { "stroke-opacity": 0.65 });
  return [casing || null, stroked(d, colour, width * s, dashes)];
}

// A glow along the inner side of the outline shows which side is inside, and hides no colours.
function drawRegion({ rings_m, colour }, frame, id) {
  const [d, s] = [pathOf(floats(rings_m), frame), frame.textScale];
  const glow = { "clip-path": `url(#${id})`, "stroke-opacity": 0.3, class: "wb-glow" };
  return [
    svg("clipPath", { id }, svg("path", { d })),
    svg("path", { d, class: "wb-tint", fill: colour }),
    stroked(d, colour, 12 * s, glow),
    stroked(d, "#14171c", 2.8 * s, { "stroke-opacity": 0.45 }),
    stroked(d, colour, 1.5 * s),
  ];
}

// Each shape has a white edge, so that it shows on any colour of the map.
function drawPoints({ places_m, shape, size, colour }, frame) {
  const [s, parts] = [frame.textScale, []];
  const r = (size * s) / 2;
  const outline = {
    dot: "h0",
    ring: `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`,
    cross: `m${-r} ${-r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`,
  }[shape];
  eachPixel(floats(places_m), frame, (x, y) => {
    if (!Number.isNaN(x)) parts.push(`M${x.toFixed(1)} ${y.toFixed(1)}${outline}`);
  });
  const [d, width] = [parts.join(""), shape === "dot" ? 2 * r : 1.8 * s];
  return [stroked(d, CASING, width + 1.9 * s), stroked(d, colour, width)];
}

// Room for any figures in a label, so that the key does not shift as they change.
function keyWidth({ label }) {
  return Math.max(label.length, /%/.test(label) ? 22 : 0) * 6.5 + 36;
}

// The key's entries in rows that fit a width, each as { entry, x } with the row's own width.
function keyRows(entries, width, textScale) {
  const rows = [];
  for (const entry of entries) {
    const own = keyWidth(entry) * textScale;
    if (!rows.length || rows.at(-1).width + own > width) rows.push({ width: 0, placed: [] });
    rows.at(-1).placed.push({ entry, x: rows.at(-1).width });
    rows.at(-1).width += own;
  }
  return rows;
}

function drawKeyEntry(entry, x, y, s) {
  return [
    svg("g", { transform: `translate(${x + 10 * s} ${y}) scale(${s})` }, ...swatch(entry)),
    words(entry.label, x + 22 * s, y + 4 * s, "start"),
  ];
}

function drawKeyBelow(entries, frame, width) {
  const s = frame.textScale;
  return keyRows(entries, width, s).flatMap((row, number) => {
    const left = clamp(frame.middle[0] - row.width / 2, 0, width - row.width);
    const y = frame.bottom + (33 + number * KEY_ROW_PX) * s;
    return row.placed.flatMap(({ entry, x }) => drawKeyEntry(entry, left + x, y, s));
  });
}

function drawKeyBeside(entries, frame, left) {
  const s = frame.textScale;
  const top = frame.bottom - ((entries.length - 1) * KEY_ROW_PX + 6) * s;
  return entries.flatMap((entry, at) => drawKeyEntry(entry, left, top + at * KEY_ROW_PX * s, s));
}

function swatch({ shape, colour }) {
  const round = { "stroke-linecap": "round", fill: "none" };
  const tile = svg("rect", { x: -7, y: -6, width: 14, height: 12, rx: 2, fill: "#3d8790" });
  if (shape === "region" && colour !== "#ffffff") tile.setAttribute("fill", "#f1f0e2");
  const outline = { ...round, fill: colour, "fill-opacity": 0.35 };
  return {
    cross: () => [stroked("M-3.5-3.5l7 7m0-7l-7 7", colour, 2.8, round)],
    disc: () => [stroked("M0 0h0", colour, 9.5, round)],
    dots: () => [stroked("M-4 2h0M1-3h0M4 3h0", colour, 4, round)],
    name: () => [
      svg("rect", { x: -7, y: -4.5, width: 14, height: 9, rx: 2, fill: colour, stroke: "#888" }),
    ],
    line: () => [
      stroked("M-6 3l12-6", CASING, 3.6, round),
      stroked("M-6 3l12-6", colour, 1.7, round),
    ],
    region: () => [tile, stroked("M-4-3h8v6h-8z", colour, 1.3, outline)],
  }[shape]();
}
