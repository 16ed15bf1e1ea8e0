// What maps and charts share: the lecture scale, the well that is pointed at, and downloads.

const POINTING = "well-workbench-pointing";
const PNG_SHARPNESS = 3;
const TOOL_ICONS = {
  in: "M8 3.5v9M3.5 8h9",
  out: "M3.5 8h9",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  download: "M8 2.5v8M5 7.5l3 3 3-3M2.5 11v2.5h11V11",
};

// CSS has no event for a variable, so a hidden box takes its width from --wb-scale.
class ScaleGauge extends Size {
  constructor(parent, changed) {
    super(parent.appendChild(html("div", { class: "wb-scale-gauge" })), changed);
  }

  get value() {
    return this.pixels.width / 100 || 1;
  }
}

// Tells every map and chart of the page which well is under the pointer; null for none.
function pointAt(name) {
  dispatchEvent(new CustomEvent(POINTING, { detail: name }));
}

// Returns the function that ends this.
function watchPointing(pointed) {
  const listen = (event) => pointed(event.detail);
  addEventListener(POINTING, listen);
  return () => removeEventListener(POINTING, listen);
}

function toolButton(label, picture, press) {
  const path = svg("path", { d: TOOL_ICONS[picture] });
  const icon = svg("svg", { class: "wb-icon", viewBox: "0 0 16 16", "aria-hidden": "true" }, path);
  const button = html("button", { type: "button", title: label, "aria-label": label }, icon);
  button.onclick = press;
  return button;
}

// A row of small buttons that ends with a download. `draw` gives { name, text, width, height },
// where the text is that of an SVG file.
function figureTools(draw, ...buttons) {
  const menu = html("div", { class: "wb-formats", hidden: true });
  const open = toolButton("Download picture", "download", () => show(menu.hidden));
  function show(isOpen) {
    menu.hidden = !isOpen;
    open.setAttribute("aria-expanded", String(isOpen));
  }
  for (const format of ["PNG", "SVG"]) {
    const button = menu.appendChild(html("button", { type: "button" }, format));
    button.onclick = async () => {
      show(false);
      const picture = await draw();
      const file = new Blob([picture.text], { type: "image/svg+xml" });
      const name = `${picture.name}.${format.toLowerCase()}`;
      download(format === "SVG" ? file : await asPng(file, picture), name);
    };
  }
  const node = html("div", { class: "wb-figure-tools" }, ...buttons, open, menu);
  node.onpointerdown = node.ondblclick = (event) => event.stopPropagation();
  node.onpointerleave = (event) => event.pointerType === "mouse" && show(false);
  node.onkeydown = (event) => event.key === "Escape" && show(false);
  show(false);
  return node;
}

async function asPng(file, { width, height }) {
  const image = html("img", { src: URL.createObjectURL(file) });
  await image.decode();
  const canvas = html("canvas", { width: width * PNG_SHARPNESS, height: height * PNG_SHARPNESS });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/png"));
}

function download(file, name) {
  const link = html("a", { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// A file's name from some words, such as "Water saturation (fraction)".
function fileStem(words, otherwise) {
  const plain = words.replace(/\(.*?\)/g, "").toLowerCase();
  return plain.match(/[\p{L}\p{N}]+/gu)?.join("-") ?? otherwise;
}
