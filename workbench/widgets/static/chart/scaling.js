// Enlarges a plotly figure for lecture mode.

const SMALLEST_SCALED_PX = 12;
const LENGTHS = /^(ticklen|standoff|thickness|itemwidth|[xy]shift|borderpad|minsize)$/;

// A copy of part of a figure, with its text, markers, lines and margins enlarged.
function enlarged(part, scale, key = "", parent = "") {
  if (typeof part === "number") {
    if (key === "size" && parent.endsWith("font"))
      return Math.max(part, SMALLEST_SCALED_PX) * scale;
    const isLength =
      LENGTHS.test(key) ||
      ["margin", "pad"].includes(parent) ||
      ["marker size", "line width"].includes(`${parent} ${key}`);
    return isLength ? part * scale : part;
  }
  if (Array.isArray(part)) return part.map((each) => enlarged(each, scale, key, parent));
  if (!part || typeof part !== "object") return part;
  const entries = Object.entries(part);
  return Object.fromEntries(entries.map(([name, of]) => [name, enlarged(of, scale, name, key)]));
}
