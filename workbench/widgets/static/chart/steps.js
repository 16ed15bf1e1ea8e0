// Step lines that keep up with a drag.

const REST_MS = 600;
const HEADROOM = 1.4;

// Plotly takes some 50 ms over any change, which is too long to follow a drag. While figures come in
// quick succession and differ only in the heights of their steps, the lines are redrawn in place.
class StepRedrawer {
  isQuick = false; // if so, plotly must draw the figure once more when the succession ends
  #shape = "";
  #drawnAt = -Infinity;

  constructor(plot) {
    this.plot = plot;
  }

  // True if the figure is on show. Otherwise plotly must draw it, and in a quick succession it has
  // been given room for its lines to rise.
  redraw({ data, layout }) {
    const isSteps = (trace) => trace.line?.shape === "vh" && Array.isArray(trace.y) && !trace.fill;
    const shape = JSON.stringify([
      { ...layout, uirevision: 0 },
      data.map((trace) => (isSteps(trace) ? { ...trace, y: 0 } : trace)),
    ]);
    const isSoon = performance.now() - this.#drawnAt < REST_MS || isWellHeld();
    this.isQuick = isSoon && shape === this.#shape && data.some(isSteps);
    [this.#shape, this.#drawnAt] = [shape, performance.now()];
    if (!this.isQuick || !this.plot._fullLayout) return false;
    const lines = [...this.plot.querySelectorAll(".scatterlayer > .trace")]
      .map((node) => [node.querySelectorAll(".js-line"), data[node.__data__?.[0].trace.index]])
      .filter(([, trace]) => trace && isSteps(trace));
    const paths = lines.map(([nodes, trace]) => nodes.length === 1 && this.#pathOf(trace));
    if (paths.length && paths.every(Boolean)) {
      lines.forEach(([[node]], at) => setAttributes(node, { d: paths[at] }));
      return true;
    }
    for (const [name, axis] of Object.entries(layout)) {
      if (!name.startsWith("yaxis") || axis.rangemode !== "tozero" || axis.range) continue;
      const heights = data.filter((trace) => axisName(trace, "y") === name).flatMap(({ y }) => y);
      if (Math.min(...heights) >= 0) axis.range = [0, HEADROOM * Math.max(...heights) || 1];
    }
    return false;
  }

  rest() {
    this.#drawnAt = -Infinity;
  }

  // Nothing, if the line has a gap or leaves its axis.
  #pathOf(trace) {
    const [across, up] = ["x", "y"].map((letter) => this.plot._fullLayout[axisName(trace, letter)]);
    const isInside = (y) => y !== null && y >= up.range[0] && y <= up.range[1];
    if (up.type !== "linear" || !trace.y.every(isInside)) return null;
    const [xs, ys] = [across, up].map((axis, n) => trace["xy"[n]].map((each) => axis.c2p(each)));
    return `M${xs[0]},${ys[0]}${xs.map((x, at) => `V${ys[at]}H${x}`).join("")}`;
  }
}

// A pause in a drag does not end the succession, so that the axes keep still.
function isWellHeld() {
  return Boolean(document.querySelector(".wb-well.wb-dragged"));
}

// Such as "yaxis2".
function axisName(trace, letter) {
  return `${letter}axis${trace[`${letter}axis`]?.slice(1) ?? ""}`;
}
