// The columns of a field in plan view. Places are metres from the origin; cells count from 1.

function floats(view) {
  return new Float32Array(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
}

class Grid {
  constructor({ shape, origin, size, active, step, outlines, cells }) {
    Object.assign(this, { origin, size, step });
    this.cells = cells && floats(cells); // of a section: the i, j and k of each outline
    [this.ni, this.nj] = shape;
    this.count = this.ni * this.nj;
    this.active = new Uint8Array(active.buffer, active.byteOffset, active.byteLength);
    this.outlines = outlines && floats(outlines);
  }

  has([i, j]) {
    return i >= 1 && i <= this.ni && j >= 1 && j <= this.nj;
  }

  index([i, j]) {
    return (j - 1) * this.ni + i - 1;
  }

  cell(index) {
    return [(index % this.ni) + 1, Math.floor(index / this.ni) + 1];
  }

  name(index) {
    return (this.cells?.subarray(3 * index, 3 * index + 3) ?? this.cell(index)).join(", ");
  }

  // x and y of four corners in turn.
  outline(index) {
    return this.outlines.subarray(8 * index, 8 * index + 8);
  }

  centre(index) {
    if (this.step) {
      return this.cell(index).map((n, axis) => (n - 0.5) * this.step[axis] - this.origin[axis]);
    }
    const c = this.outline(index);
    return [(c[0] + c[2] + c[4] + c[6]) / 4, (c[1] + c[3] + c[5] + c[7]) / 4];
  }

  // The active column that holds a place, or -1.
  columnAt(place) {
    if (!this.step) {
      return this.active.findIndex((on, index) => on && encloses(this.outline(index), place));
    }
    const cell = place.map((m, axis) => Math.floor((m + this.origin[axis]) / this.step[axis]) + 1);
    return this.has(cell) && this.active[this.index(cell)] ? this.index(cell) : -1;
  }

  nearestColumn(place) {
    const [x, y] = place.map((m, axis) => clamp(m, 1e-6, this.size[axis] - 1e-6));
    let best = this.columnAt([x, y]);
    if (best >= 0) return best;
    let shortest = Infinity;
    for (let index = 0; index < this.count; index++) {
      if (!this.active[index]) continue;
      const [cx, cy] = this.centre(index);
      const distance = (cx - x) ** 2 + (cy - y) ** 2;
      if (distance < shortest) [best, shortest] = [index, distance];
    }
    return best;
  }

  // The next active cell along the grid line that best follows a direction on the map.
  neighbour(cell, [right, up]) {
    const [alongI, alongJ] = this.#axes(this.index(cell));
    // Each pair of keys gets its own grid line, even where the grid is turned by 45 degrees.
    const iIsAcross = Math.abs(alongI[0] * alongJ[1]) >= Math.abs(alongI[1] * alongJ[0]);
    const axis = iIsAcross === (right !== 0) ? 0 : 1;
    const along = [alongI, alongJ][axis];
    const stride = Math.sign(along[0] * right + along[1] * up) || 1;
    const next = [...cell];
    do next[axis] += stride;
    while (this.has(next) && !this.active[this.index(next)]);
    return this.has(next) ? next : cell;
  }

  #axes(index) {
    const c = this.step ? [0, 0, 1, 0, 1, 1, 0, 1] : this.outline(index);
    return [2, 6].map((corner) => [c[corner] - c[0], c[corner + 1] - c[1]]);
  }
}

function encloses(corners, [x, y]) {
  let isInside = false;
  for (let a = 0, b = 6; a < 8; b = a, a += 2) {
    if (corners[a + 1] > y === corners[b + 1] > y) continue;
    const share = (y - corners[a + 1]) / (corners[b + 1] - corners[a + 1]);
    if (x < corners[a] + share * (corners[b] - corners[a])) isInside = !isInside;
  }
  return isInside;
}

// The part of a widget in which the field is seen, in pixels. Both axes share a scale, unless the
// field is a sliver or is to `stretch`. At a `zoom` above 1, `centre` is the place in the middle,
// as shares of the field's size. `textScale` enlarges all that is drawn around and over the field.
class Frame {
  constructor(size, width, height, margin, options = {}) {
    const { zoom = 1, centre = [0.5, 0.5], stretch = false, textScale = 1 } = options;
    const room = [width - margin.left - margin.right, height - margin.top - margin.bottom];
    const [across, down] = room.map((pixels) => Math.max(pixels, 40));
    const scale = Math.min(across / size[0], down / size[1]);
    const fitted = stretch ? [across, down] : size.map((m) => Math.max(Math.round(m * scale), 36));
    const whole = fitted.map((pixels) => pixels * zoom);
    this.width = Math.round(Math.min(whole[0], across));
    this.height = Math.round(Math.min(whole[1], down));
    this.scale = whole.map((pixels, axis) => pixels / size[axis]);
    this.left = margin.left + Math.round((across - this.width) / 2);
    this.top = margin.top + Math.round((down - this.height) / 2);
    this.right = this.left + this.width;
    this.bottom = this.top + this.height;
    this.middle = [this.left + this.width / 2, this.top + this.height / 2];
    this.centre = [this.width, this.height].map((seen, axis) => {
      const half = Math.min(seen / whole[axis], 1) / 2;
      return clamp(centre[axis], half, 1 - half);
    });
    this.corner = [
      this.middle[0] - this.centre[0] * whole[0],
      this.middle[1] + this.centre[1] * whole[1],
    ];
    Object.assign(this, { zoom, textScale });
  }

  toPixels([x, y]) {
    return [this.corner[0] + x * this.scale[0], this.corner[1] - y * this.scale[1]];
  }

  toPlace([x, y]) {
    return [(x - this.corner[0]) / this.scale[0], (this.corner[1] - y) / this.scale[1]];
  }

  holds([x, y]) {
    return x >= this.left - 1 && x <= this.right + 1 && y >= this.top - 1 && y <= this.bottom + 1;
  }

  nearestPixel([x, y]) {
    return [clamp(x, this.left, this.right), clamp(y, this.top, this.bottom)];
  }
}
