// The map as one SVG file that needs no style sheet. The cells are an image, and the rest is drawn.

const COPIED_STYLES = [
  ...["opacity", "stroke-width", "stroke-dasharray", "stroke-linecap", "stroke-linejoin"],
  ...["font-size", "font-weight"],
];
const ruler = html("canvas", { width: 1, height: 1 }).getContext("2d", {
  willReadFrequently: true,
});

// Drawing programs know none of CSS's newer colours, so each becomes hexadecimal and an opacity.
function paintAttributes(name, colour, opacity = 1) {
  if (colour === "none" || colour.startsWith("url")) return { [name]: colour.replaceAll('"', "") };
  const sample = (style) => {
    ruler.clearRect(0, 0, 1, 1);
    ruler.fillStyle = style;
    ruler.fillRect(0, 0, 1, 1);
    return [...ruler.getImageData(0, 0, 1, 1).data];
  };
  const [red, green, blue, alpha] = sample(colour);
  const hex = [red, green, blue].map((level) => level.toString(16).padStart(2, "0")).join("");
  return { [name]: `#${hex}`, [`${name}-opacity`]: +((opacity * alpha) / 255).toFixed(3) };
}

function standalone(node) {
  if (node.nodeType === Node.TEXT_NODE) return node.cloneNode();
  const [copy, style] = [node.cloneNode(), getComputedStyle(node)];
  setAttributes(copy, { class: null, tabindex: null, style: null });
  for (const name of COPIED_STYLES) copy.setAttribute(name, style.getPropertyValue(name));
  setAttributes(copy, paintAttributes("fill", style.fill, style.fillOpacity));
  setAttributes(copy, paintAttributes("stroke", style.stroke, style.strokeOpacity));
  copy.append(...[...node.childNodes].map(standalone));
  return copy;
}

function groupOf(drawing, attributes = {}) {
  return svg("g", attributes, ...[...drawing.children].map(standalone));
}

// A box of the page that holds a line of text, which is cut short as it is on the page.
function chipOf(node, origin) {
  const [{ x, y, width, height }, style] = [node.getBoundingClientRect(), getComputedStyle(node)];
  const [left, top] = [x - origin.x, y - origin.y];
  const stripe = parseFloat(style.borderLeftWidth);
  const edge = paintAttributes("fill", style.borderLeftColor);
  let text = node.textContent;
  ruler.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`;
  while (text.length > 2 && ruler.measureText(text).width > width - stripe)
    text = `${text.slice(0, -2)}…`;
  const rx = Math.min(parseFloat(style.borderTopLeftRadius), height / 2);
  const baseline = top + height / 2 + 0.35 * parseFloat(style.fontSize);
  const font = { "font-size": style.fontSize, "font-weight": style.fontWeight };
  const back = paintAttributes("fill", style.backgroundColor);
  return [
    svg("rect", { x: left, y: top, width, height, rx, ...back }),
    svg("rect", { x: left, y: top, width: stripe, height, ...edge }),
    fill(
      words(text, left + (width + stripe) / 2, baseline, "middle"),
      { ...font, ...paintAttributes("fill", style.color) },
      [],
    ),
  ];
}

// `paint` draws the cells on a canvas. `layers` are SVG nodes that are cut off at the frame, and
// `chips` are boxes of text.
function mapPicture({ el, frame, title, paint, layers, axes, markers, chips }) {
  const [origin, style, s] = [el.getBoundingClientRect(), getComputedStyle(el), frame.textScale];
  const cells = html("canvas", {
    width: frame.width * PNG_SHARPNESS,
    height: frame.height * PNG_SHARPNESS,
  });
  const context = cells.getContext("2d");
  context.scale(PNG_SHARPNESS, PNG_SHARPNESS);
  context.translate(-frame.left, -frame.top);
  paint(context);
  const image = { x: frame.left, y: frame.top, width: frame.width, height: frame.height };
  const link = svg("image", image);
  link.setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", cells.toDataURL());

  const ink = { "font-size": 13 * s, ...paintAttributes("fill", style.color) };
  const symbols = markers.seen.map(({ symbol, pixel }) => {
    const transform = `translate(${pixel.join(" ")}) scale(${s * markers.symbolScale})`;
    const group = groupOf(symbol, { transform });
    group.querySelector("circle").remove(); // the ring of the selection
    return group;
  });
  const named = markers.seen.map(({ label }) => label).filter((label) => !label.style.visibility);
  const content = svg(
    "g",
    { "font-family": style.fontFamily },
    link,
    svg("clipPath", { id: "frame" }, svg("rect", image)),
    ...layers.map((layer) => groupOf(layer, { "clip-path": "url(#frame)" })),
    groupOf(axes),
    fill(words(title, frame.middle[0], frame.top - 9 * s, "middle"), ink, []),
    groupOf(markers.labels.leaders),
    ...symbols,
    ...[...named, ...chips].flatMap((chip) => chipOf(chip, origin)),
  );

  // Only the page can measure what has been drawn.
  const file = el.appendChild(svg("svg", {}, content));
  const drawn = [...content.children].filter((part) => !part.hasAttribute("clip-path"));
  const boxes = drawn.map((part) => part.getBoundingClientRect()).filter((box) => box.width);
  file.remove();
  const edge = (side, most) => most(...boxes.map((box) => box[side]));
  const x = Math.floor(edge("left", Math.min) - origin.x - 10 * s);
  const y = Math.floor(edge("top", Math.min) - origin.y - 10 * s);
  const width = Math.ceil(edge("right", Math.max) - origin.x + 10 * s) - x;
  const height = Math.ceil(edge("bottom", Math.max) - origin.y + 10 * s) - y;
  const paper = paintAttributes("fill", style.getPropertyValue("--wb-paper") || "#fff");
  file.prepend(svg("rect", { x, y, width, height, ...paper }));
  setAttributes(file, { width, height, viewBox: `${x} ${y} ${width} ${height}` });
  return { text: new XMLSerializer().serializeToString(file), width, height };
}
