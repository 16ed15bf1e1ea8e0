// Under the steps: the NPV's sensitivity to each, as a bar up for a gain and down for a loss.

const SENSITIVITY_PX = { heading: 30, bars: 52, foot: 4 };

// `box` is the strip's place, and `active` the period pointed at. Stale bars lose their colours
// and figures at once.
function drawSensitivity(sensitivity, box, active) {
  const { left, top, width, edges } = box;
  const words = (text, x, y, attributes) => svg("text", { x, y, ...attributes }, text);
  const values = sensitivity.usd ?? [];
  const isRead = active !== null && active < values.length && !sensitivity.stale;
  const heading = svg("text", {
    class: "wb-sensitivity-title",
    x: 2,
    y: top + SENSITIVITY_PX.heading - 10,
  });
  if (isRead) {
    const amount = svg("tspan", { class: toneOf(values[active]) }, sensitivity.amounts[active]);
    heading.append(`${sensitivity.raised} in period ${active + 1}: `, amount);
  } else heading.append(sensitivity.title ?? "");

  const from = top + SENSITIVITY_PX.heading;
  if (!values.length) {
    const lines = (sensitivity.note ?? "").split("\n");
    const y = (at) => from + SENSITIVITY_PX.bars / 2 + 4 + 14 * (at - (lines.length - 1) / 2);
    const [x, size] = [(left + width) / 2, { width: left + width, height: SENSITIVITY_PX.bars }];
    return [
      heading,
      svg("rect", { class: "wb-sensitivity-wait", y: from, rx: 4, ...size }),
      ...lines.map((line, at) => words(line, x, y(at), { "text-anchor": "middle" })),
    ];
  }
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const yOf = (value) =>
    from + SENSITIVITY_PX.bars * (high > low ? (high - value) / (high - low) : 0.5);
  const zero = yOf(0);
  const bars = values.map((value, period) => {
    const wide = width * (edges[period + 1] - edges[period]);
    const gap = wide > 8 ? wide / 6 : 0;
    return svg("rect", {
      class: `${toneOf(value)} ${period === active ? "wb-active" : ""}`,
      x: left + width * edges[period] + gap,
      y: Math.min(yOf(value), zero),
      width: wide - 2 * gap,
      height: Math.abs(yOf(value) - zero),
      "data-sensitivity": value,
    });
  });
  // The extremes give the scale; one that would touch the zero's label takes its place.
  const ends = [high, low].filter((value) => Math.abs(yOf(value) - zero) > 2);
  const marks = ends.every((value) => Math.abs(yOf(value) - zero) > 11) ? [0, ...ends] : ends;
  const label = (value) =>
    words(shortAmount(value), left - 6, yOf(value) + 4, { "text-anchor": "end" });
  const strip = svg(
    "g",
    { class: sensitivity.stale ? "wb-sensitivity wb-outdated" : "wb-sensitivity" },
    svg("path", { d: `M${left} ${zero}h${width}` }),
    ...bars,
    ...(sensitivity.stale ? [] : marks.map(label)),
  );
  return [heading, strip];
}

function toneOf(value) {
  return value > 0 ? "wb-gain" : value < 0 ? "wb-loss" : "";
}

// Such as +$210K.
function shortAmount(value) {
  const size = Math.abs(value).toLocaleString("en-US", {
    maximumSignificantDigits: 2,
    notation: "compact",
  });
  return value ? `${value > 0 ? "+" : "\u2212"}$${size}` : "0";
}
