// Draws each figure from the JSON inside it, in the reader's theme.

const dark = matchMedia("(prefers-color-scheme: dark)");
const config = { responsive: true, displaylogo: false, showSendToCloud: false };

for (const place of document.querySelectorAll("figure")) {
  const { data, layout, frames } = JSON.parse(place.textContent);
  const plot = document.createElement("div");
  const template = () => TEMPLATES[dark.matches ? "dark" : "light"];
  place.replaceChildren(plot);
  place.classList.toggle("fixed", Boolean(layout.width));
  plot.style.height = `${layout.height}px`;
  if (layout.width) plot.style.width = `${layout.width}px`;
  // Once every figure has its place, each knows its width.
  queueMicrotask(() =>
    Plotly.newPlot(plot, { data, layout: { ...layout, template: template() }, frames, config }),
  );
  dark.addEventListener("change", () => Plotly.relayout(plot, { template: template() }));
}
