// Line icons on a 16 by 16 grid.

const ICONS = {
  undo: "M5.5 3 2.5 6l3 3M2.5 6H10a3.5 3.5 0 0 1 0 7H7",
  redo: "M10.5 3l3 3-3 3M13.5 6H6a3.5 3.5 0 0 0 0 7h3",
  expand: "M9.5 2.5h4v4M13.5 2.5 9 7M6.5 13.5h-4v-4M2.5 13.5 7 9",
  shrink: "M13 7H9V3M13.5 2.5 9 7M3 9h4v4M2.5 13.5 7 9",
  play: "M4.5 3v10l8.5-5z",
  pause: "M5 3v10M11 3v10",
  stop: "M4 4h8v8H4z",
  add: "M8 3v10M3 8h10",
  remove: "M3 4.5h10M6.5 4.5v-2h3v2M4.5 4.5l.5 9h6l.5-9",
  upload: "M8 10.5v-8M5 5.5l3-3 3 3M2.5 11v2.5h11V11",
  download: "M8 2.5v8M5 7.5l3 3 3-3M2.5 11v2.5h11V11",
  area: "M2.5 2.5h11v11h-11zM2.5 9.5l7-7M6.5 13.5l7-7",
  keep: "M4 2.5h8v11l-4-3-4 3z",
  folder: "M2 3.5h4l1.5 2H14v7.5H2z",
  text: "M1.5 13 5.5 3l4 10M3 9.5h5M10.5 13l2-5.5 2 5.5M11.3 11.3h2.4",
  map: "M2 4l4-1.5L10 4l4-1.5V12l-4 1.5L6 12l-4 1.5zM6 2.5V12M10 4v9.5",
  back: "M10 3 5 8l5 5",
  next: "M6 3l5 5-5 5",
};

function icon(name) {
  const attributes = {
    class: `wb-icon wb-icon-${name}`,
    viewBox: "0 0 16 16",
    "aria-hidden": "true",
  };
  return name ? svg("svg", attributes, svg("path", { d: ICONS[name] })) : null;
}
