// The columns, the axes and the colour bar. Nothing here knows of a widget or of editing.

const SHADES = 256;
const UNKNOWN = [138, 145, 156, 60];
const CHARACTER_PX = 6.8;

// A function from a value to its red, green, blue and opacity.
function colourOf({ scale, low, high, is_log }) {
  const stops = scale.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  const shades = Array.from({ length: SHADES }, (_, shade) => {
    const place = (shade / (SHADES - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    const mix = (level, n) => Math.round(level + (place - below) * (stops[below + 1][n] - level));
    return [...stops[below].map(mix), 255];
  });
  return (value) => {
    const level = is_log ? Math.log10(Math.max(value, 1e-30)) : value;
    const share = clamp((level - low) / (high - low || 1), 0, 1);
    return shades[Math.round(share * (SHADES - 1))] ?? UNKNOWN;
  };
}

function paintColumns(context, grid, frame, values, shading) {
  const colour = values ? colourOf(shading) : () => UNKNOWN;
  context.save();
  context.beginPath();
  context.rect(frame.left, frame.top, frame.width, frame.height);
  context.clip();
  if (grid.step) {
    const image = new ImageData(grid.ni, grid.nj);
    grid.active.forEach((on, index) => on && image.data.set(colour(values?.[index]), 4 * index));
    const cells = html("canvas", { width: grid.ni, height: grid.nj });
    cells.getContext("2d").putImageData(image, 0, 0);
    context.transform(frame.scale[0], 0, 0, -frame.scale[1], ...frame.toPixels([0, 0]));
    context.imageSmoothingEnabled = grid.step[0] * frame.scale[0] < 1;
    const size = [grid.ni * grid.step[0], grid.nj * grid.step[1]];
    context.drawImage(cells, -grid.origin[0], -grid.origin[1], ...size);
    return context.restore();
  }
  context.lineWidth = 0.7; // closes the seams between neighbours
  grid.active.forEach((on, index) => {
    if (!on) return;
    const [red, green, blue, opacity] = colour(values?.[index]);
    context.fillStyle = context.strokeStyle = `rgba(${red},${green},${blue},${opacity / 255})`;
    context.beginPath();
    eachPixel(grid.outline(index), frame, (x, y) => context.lineTo(x, y));
    context.closePath();
    context.fill();
    if (opacity === 255) context.stroke();
  });
  context.restore();
}

function eachPixel(places, frame, visit) {
  for (let at = 0; at < places.length; at += 2) {
    visit(...frame.toPixels([places[at], places[at + 1]]));
  }
}

// SVG path data for paths that NaN separates. They are closed, unless `ending` is empty.
function pathOf(places, frame, ending = "Z") {
  const paths = [[]];
  eachPixel(places, frame, (x, y) =>
    Number.isNaN(x) ? paths.push([]) : paths.at(-1).push(`${x.toFixed(1)} ${y.toFixed(1)}`),
  );
  return paths.map((path) => (path.length ? `M${path.join("L")}${ending}` : "")).join("");
}

// Makes a node's children like these, in place. That is far quicker than replacing them, which has
// the browser match the page's style sheets anew.
function patch(node, wanted) {
  wanted.forEach((child, at) => {
    const old = node.childNodes[at];
    if (!old) return node.append(child);
    if (old.nodeName !== child.nodeName) return old.replaceWith(child);
    if (old.isEqualNode(child)) return;
    if (old.nodeType === Node.TEXT_NODE) return void (old.data = child.data);
    for (const name of old.getAttributeNames())
      child.hasAttribute(name) || old.removeAttribute(name);
    for (const { name, value } of child.attributes) {
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    patch(old, [...child.childNodes]);
  });
  while (node.childNodes.length > wanted.length) node.lastChild.remove();
}

function words(text, x, y, anchor, turn = 0) {
  const transform = `translate(${x} ${y}) rotate(${turn})`;
  return svg("text", { transform, "text-anchor": anchor }, text);
}

function tickMark(x, y, dx, dy) {
  return svg("path", { d: `M${x} ${y}l${dx} ${dy}` });
}

// The round values along one axis, each as [metres from the origin, label]. A section's second
// axis is the negative of depth.
function axisTicks(grid, axis, length, count, [from, to] = [0, grid.size[axis]]) {
  const [low, high] = [from, to].map((metres) => (grid.origin[axis] + metres) * length.factor);
  const sign = axis && grid.cells ? -1 : 1;
  return ticks(low, high, count).map((value) => [
    value / length.factor - grid.origin[axis],
    formatNumber(sign * value + 0, 10),
  ]);
}

function widest(marks, textScale = 1) {
  return Math.max(1, ...marks.map(([, label]) => label.length)) * CHARACTER_PX * textScale;
}

// The title of x stands after its labels, which leaves the height to the map.
function drawAxes(grid, frame, length, titles = ["x", "y"]) {
  const { left, right, top, bottom, width, height, textScale: s } = frame;
  const [low, high] = [frame.toPlace([left, bottom]), frame.toPlace([right, top])];
  const along = (axis, count) => axisTicks(grid, axis, length, count, [low[axis], high[axis]]);
  const labelWidth = widest(along(0, 5), s);
  const across = along(0, width / (labelWidth + 28 * s));
  const up = along(1, Math.max(height / (52 * s), 2));
  const reach = (across.length ? frame.toPixels(across.at(-1))[0] : left) + labelWidth / 2;
  const [xTitle, yTitle] = titles.map((title) => `${title} (${length.label})`);
  return [
    svg("path", { d: `M${left - 0.5} ${top}V${bottom + 0.5}H${right}` }),
    ...across.flatMap(([metres, label]) => {
      const [x] = frame.toPixels([metres, 0]);
      return [tickMark(x, bottom, 0, 4 * s), words(label, x, bottom + 17 * s, "middle")];
    }),
    ...up.flatMap(([metres, label]) => {
      const [, y] = frame.toPixels([0, metres]);
      return [tickMark(left, y, -4 * s, 0), words(label, left - 6 * s, y + 4 * s, "end")];
    }),
    words(xTitle, Math.max(right + 10 * s, reach + 6 * s), bottom + 17 * s, "start"),
    words(yTitle, left - widest(up, s) - 14 * s, (top + bottom) / 2, "middle", -90),
  ];
}

function barTicks({ low, high, ticks: given }, count = 6) {
  if (given) return given[0].map((level, at) => [level, given[1][at]]);
  return ticks(low, high, count).map((level) => [level, formatNumber(level, 4)]);
}

function drawColourBar(frame, shading) {
  const { scale, low, high, quantity, unit } = shading;
  const s = frame.textScale;
  const height = clamp(frame.height - 8 * s, 80 * s, 420 * s);
  const [left, top] = [frame.right + 10 * s, Math.min(frame.top + 4 * s, frame.bottom - height)];
  const [id, marks] = [`wb-${uniqueName()}`, barTicks(shading, clamp(height / (30 * s), 2, 6))];
  const stop = (colour, at) =>
    svg("stop", { offset: at / (scale.length - 1), "stop-color": colour });
  const whole = unit ? `${quantity} (${unit})` : quantity;
  const title = unit === "fraction" && widest([[0, whole]], s) > height ? quantity : whole;
  return [
    svg("linearGradient", { id, x1: 0, x2: 0, y1: 1, y2: 0 }, ...scale.map(stop)),
    svg("rect", { x: left, y: top, width: 10 * s, height, rx: 2 * s, fill: `url(#${id})` }),
    ...marks.flatMap(([level, label]) => {
      const y = top + height * (1 - (level - low) / (high - low || 1));
      return [
        tickMark(left + 10 * s, y, 3 * s, 0),
        words(label, left + 16 * s, y + 4 * s, "start"),
      ];
    }),
    words(title, left + widest(marks, s) + 31 * s, top + height / 2, "middle", -90),
  ];
}
