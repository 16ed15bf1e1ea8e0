// The wells' names, placed so that none covers another name or a well.

const MARKER_RADIUS_PX = 11;
const FURTHEST_RING = 40;
const FURTHEST_TIDY_RING = 16;
// Right and up, corners first.
const SIDES = [45, 135, 315, 225, 0, 180, 90, 270].map((degrees) => (degrees * Math.PI) / 180);

function overlaps(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

function boxAround([x, y], width, height) {
  return { left: x - width / 2, right: x + width / 2, top: y - height / 2, bottom: y + height / 2 };
}

// From a well to the nearest point of its name.
function leaderTo({ left, right, top, bottom }, pixel) {
  return [pixel, [clamp(pixel[0], left, right), clamp(pixel[1], top, bottom)]];
}

function crosses([[x0, y0], [x1, y1]], box) {
  const [left, right] = x0 < x1 ? [x0, x1] : [x1, x0];
  const [top, bottom] = y0 < y1 ? [y0, y1] : [y1, y0];
  if (!overlaps({ left, right, top, bottom }, box)) return false;
  const side = (x, y) => Math.sign((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0));
  const sides = [box.left, box.right].flatMap((x) => [side(x, box.top), side(x, box.bottom)]);
  return sides.includes(1) && sides.includes(-1);
}

// Takes labels as { pixel, width, height, spot }, and gives each a { box, spot }, or null if there
// is no room at all. A `spot` is [ring, angle]. The former one is kept while it is as near as any
// other, so that names do not jump about while a well is dragged. Each of `areas` is tried in turn,
// first for a tidy spot, where no line from a well to its name passes under another name.
function placeLabels(labels, areas, symbolScale = 1) {
  const radius = MARKER_RADIUS_PX * symbolScale;
  const taken = labels.map(({ pixel }) => boxAround(pixel, 2 * radius, 2 * radius));
  function boxAt({ pixel: [x, y], width, height }, [ring, angle]) {
    const reach = radius + 1.5 + ring * height * 0.6;
    // Pushed out to the square around the well, on which a box can only touch it.
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const [right, up] = [cos, sin].map((part) => part / Math.max(Math.abs(cos), Math.abs(sin)));
    const tuck = ring === 0 && Math.abs(right * up) > 0.9 ? 0.55 : 1;
    const middle = [x + right * (reach + width / 2), y - up * (reach + height / 2) * tuck];
    return boxAround(middle, width, height);
  }
  const [names, leaders] = [[], []];
  function place(label, area, isTidy) {
    const isFree = (spot) => {
      const box = boxAt(label, spot);
      const { left, right, top, bottom } = box;
      const spaced = { left: left - 1, right: right + 1, top: top - 1, bottom: bottom + 1 };
      const isInside =
        left >= area.left && right <= area.right && top >= area.top && bottom <= area.bottom;
      if (!isInside || taken.some((other) => overlaps(spaced, other))) return false;
      const leader = leaderTo(box, label.pixel);
      const isTangled = () =>
        names.some((name) => crosses(leader, name)) || leaders.some((line) => crosses(line, box));
      return !isTidy || !isTangled();
    };
    for (let ring = 0; ring <= (isTidy ? FURTHEST_TIDY_RING : FURTHEST_RING); ring++) {
      const count = Math.min(8 + 8 * ring, 48);
      const angles = ring
        ? Array.from({ length: count }, (_, n) => (2 * Math.PI * n) / count)
        : SIDES;
      const former = label.spot?.[0] === ring ? [label.spot] : [];
      const spot = [...former, ...angles.map((angle) => [ring, angle])].find(isFree);
      if (spot) return { spot, box: boxAt(label, spot) };
    }
    return null;
  }
  // The most crowded wells choose first.
  const crowd = labels.map(({ pixel: [x, y] }) =>
    labels.reduce((n, { pixel }) => n + (Math.hypot(pixel[0] - x, pixel[1] - y) < 5 * radius), 0),
  );
  const placed = labels.map(() => null);
  for (const at of [...labels.keys()].sort((a, b) => crowd[b] - crowd[a])) {
    for (const area of areas) {
      placed[at] ??= place(labels[at], area, true) ?? place(labels[at], area, false);
    }
    if (!placed[at]) continue;
    const { box } = placed[at];
    taken.push(box);
    names.push(box);
    leaders.push(leaderTo(box, labels[at].pixel));
  }
  return placed;
}

// Shows the names of markers, which give their `label` node and their `pixel`. A name that stands
// away from its well is tied to it by a line.
class Labels {
  #sizes = new WeakMap();
  #spots = new WeakMap();

  constructor() {
    this.leaders = svg("svg", { class: "wb-leaders" });
    this.node = html("div", { class: "wb-well-names" });
  }

  show(markers, frame, widget, symbolScale) {
    const s = frame.textScale;
    const labels = markers.map(({ label, pixel }) => ({
      pixel,
      ...this.#size(label, s),
      spot: this.#spots.get(label),
    }));
    const lines = [];
    placeLabels(labels, [frame, widget], s * symbolScale).forEach((placed, at) => {
      const { label, pixel } = markers[at];
      label.style.visibility = placed ? "" : "hidden";
      if (!placed) return;
      const { left, top } = placed.box;
      this.#spots.set(label, placed.spot);
      label.style.translate = `${Math.round(left)}px ${Math.round(top)}px`;
      if (placed.spot[0]) lines.push(`M${leaderTo(placed.box, pixel).join("L")}`);
    });
    const d = lines.join("");
    patch(this.leaders, [
      svg("path", { d, stroke: "#14171c", "stroke-opacity": 0.5, "stroke-width": 2.6 * s }),
      svg("path", { d, stroke: "#fff", "stroke-width": 1.1 * s }),
    ]);
  }

  // Measuring makes the browser lay the page out, so it is done once for each name and scale.
  #size(label, textScale) {
    if (this.#sizes.get(label)?.textScale !== textScale || !this.#sizes.get(label).width) {
      this.#sizes.set(label, { textScale, width: label.offsetWidth, height: label.offsetHeight });
    }
    return this.#sizes.get(label);
  }
}
