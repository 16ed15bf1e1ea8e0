// The wells in a plotly figure.

const MOST_WELLS_LISTED = 6;
const MOST_LIMITS_DRAWN = 3;

// A trace belongs to a well by its `meta`: { well, limits: [{ value, label }] }. The line of a limit
// that wells share has a blank `well`. Many wells would crowd the plot out, so their names and
// limits then show only on pointing.
function thinOut({ data }) {
  const wells = new Set(data.map((trace) => trace.meta?.well).filter(Boolean));
  const limits = data.filter((trace) => trace.meta?.well === "");
  for (const trace of data) {
    if (trace.meta?.well && wells.size > MOST_WELLS_LISTED) trace.showlegend = false;
  }
  for (const trace of limits.length > MOST_LIMITS_DRAWN ? limits : []) {
    Object.assign(trace, { opacity: 0, showlegend: false, hoverinfo: "skip", hovertemplate: null });
  }
}

// Changes a figure so that one well stands out, with its own limits.
function pickOut({ data, layout }, well) {
  if (!well || !data.some((trace) => trace.meta?.well === well)) return;
  for (const trace of data) {
    if (trace.meta?.well === undefined) continue;
    if (trace.meta.well !== well) {
      trace.opacity ??= data.length > 30 ? 0.2 : 0.35;
      if (trace.line) trace.line.width = Math.min(trace.line.width ?? 2, 1.5);
      continue;
    }
    if (trace.line) trace.line.width = Math.max(trace.line.width ?? 2, trace.line.dash ? 2 : 3);
    for (const { value, label } of trace.meta.limits ?? []) {
      const place = { xref: `${trace.xaxis ?? "x"} domain`, yref: trace.yaxis ?? "y" };
      const line = { color: trace.line.color, dash: "dash", width: 1.5 };
      const { paper_bgcolor: bgcolor } = layout.template.layout;
      const words = { text: label, x: 1, y: value, xanchor: "right", yanchor: "top", bgcolor };
      (layout.shapes ??= []).push({
        ...place,
        type: "line",
        x0: 0,
        x1: 1,
        y0: value,
        y1: value,
        line,
      });
      (layout.annotations ??= []).push({ ...place, ...words, yshift: -2, name: "limit" });
    }
  }
}
