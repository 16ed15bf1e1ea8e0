// Everything on the map but the wells: columns, overlay, axes and colour bar.

const SHADES = 256;
const UNKNOWN = [138, 145, 156, 60];
const CHARACTER_PX = 6.4;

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
  if (grid.step) {
    const image = new ImageData(grid.ni, grid.nj);
    grid.active.forEach((on, index) => on && image.data.set(colour(values?.[index]), 4 * index));
    const cells = html("canvas", { width: grid.ni, height: grid.nj });
    cells.getContext("2d").putImageData(image, 0, 0);
    context.save();
    context.transform(frame.scale[0], 0, 0, -frame.scale[1], frame.left, frame.bottom);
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
}

function eachPixel(places, frame, visit) {
  for (let at = 0; at < places.length; at += 2) {
    visit(...frame.toPixels([places[at], places[at + 1]]));
  }
}

function paintLayer(context, frame, layer) {
  context.save();
  context.globalAlpha = layer.opacity;
  context.fillStyle = context.strokeStyle = layer.colour;
  context.lineJoin = context.lineCap = "round";
  if (layer.paths_m) paintLines(context, frame, layer);
  else eachPixel(floats(layer.places_m), frame, (x, y) => paintPoint(context, x, y, layer));
  context.restore();
}

function paintLines(context, frame, { paths_m, width, dashed }) {
  let isDown = false;
  context.lineWidth = width;
  context.setLineDash(dashed ? [4, 4] : []);
  context.beginPath();
  eachPixel(floats(paths_m), frame, (x, y) => {
    context[isDown ? "lineTo" : "moveTo"](x, y);
    isDown = !Number.isNaN(x);
  });
  context.stroke();
}

// Each shape has a white edge, so that it shows on any colour of the map.
function paintPoint(context, x, y, { shape, size, colour }) {
  const r = size / 2;
  const cross = `M${x - r} ${y - r}l${size} ${size}m0 ${-size}l${-size} ${size}`;
  const path = new Path2D(shape === "cross" ? cross : undefined);
  if (shape !== "cross") path.arc(x, y, r, 0, 2 * Math.PI);
  [context.strokeStyle, context.lineWidth] = ["#fff", shape === "dot" ? 2 : 3.6];
  context.stroke(path);
  [context.strokeStyle, context.lineWidth] = [colour, 1.8];
  context[shape === "dot" ? "fill" : "stroke"](path);
}

function words(text, x, y, anchor, turn = 0) {
  const transform = `translate(${x} ${y}) rotate(${turn})`;
  return svg("text", { transform, "text-anchor": anchor }, text);
}

function tickMark(x, y, dx, dy) {
  return svg("path", { d: `M${x} ${y}l${dx} ${dy}` });
}

// The round values along one axis, each as [metres from the origin, label].
function axisTicks(grid, axis, length, count) {
  const low = grid.origin[axis] * length.factor;
  const values = ticks(low, low + grid.size[axis] * length.factor, count);
  return values.map((value) => [(value - low) / length.factor, formatNumber(value, 10)]);
}

function widest(marks) {
  return Math.max(1, ...marks.map(([, label]) => label.length)) * CHARACTER_PX;
}

function drawAxes(grid, frame, length) {
  const { left, right, top, bottom, width, height } = frame;
  const labelWidth = widest(axisTicks(grid, 0, length, 5));
  const across = axisTicks(grid, 0, length, width / (labelWidth + 16));
  const up = axisTicks(grid, 1, length, height / 48);
  return [
    svg("path", { d: `M${left - 0.5} ${top}V${bottom + 0.5}H${right}` }),
    ...across.flatMap(([metres, label]) => {
      const [x] = frame.toPixels([metres, 0]);
      return [tickMark(x, bottom, 0, 4), words(label, x, bottom + 16, "middle")];
    }),
    ...up.flatMap(([metres, label]) => {
      const [, y] = frame.toPixels([0, metres]);
      return [tickMark(left, y, -4, 0), words(label, left - 6, y + 4, "end")];
    }),
    words(`x (${length.label})`, (left + right) / 2, bottom + 31, "middle"),
    words(`y (${length.label})`, left - widest(up) - 14, (top + bottom) / 2, "middle", -90),
  ];
}

function barTicks({ low, high, ticks: given }) {
  if (given) return given[0].map((level, at) => [level, given[1][at]]);
  return ticks(low, high, 6).map((level) => [level, formatNumber(level, 4)]);
}

function drawColourBar(frame, shading) {
  const { scale, low, high, quantity, unit } = shading;
  const [left, top, height] = [frame.right + 10, frame.top, Math.max(frame.height, 120)];
  const [id, marks] = [`wb-${uniqueName()}`, barTicks(shading)];
  const stop = (colour, at) =>
    svg("stop", { offset: at / (scale.length - 1), "stop-color": colour });
  const title = unit ? `${quantity} (${unit})` : quantity;
  return [
    svg("linearGradient", { id, x1: 0, x2: 0, y1: 1, y2: 0 }, ...scale.map(stop)),
    svg("rect", { x: left, y: top, width: 10, height, rx: 2, fill: `url(#${id})` }),
    ...marks.flatMap(([level, label]) => {
      const y = top + height * (1 - (level - low) / (high - low || 1));
      return [tickMark(left + 10, y, 3, 0), words(label, left + 16, y + 4, "start")];
    }),
    words(title, left + widest(marks) + 31, top + height / 2, "middle", -90),
  ];
}
