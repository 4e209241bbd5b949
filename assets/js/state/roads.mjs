// The roads' geometry, in Web Mercator pixels at zoom 0, and finding what lies under the pointer.

const WORLD_PX = 256;
const MOST_LATITUDE = 85.0511287798; // where the projection's square ends

/** @type {(lon: number, lat: number) => Point} */
export function project(lon, lat) {
  const sine = Math.sin((Math.max(-MOST_LATITUDE, Math.min(MOST_LATITUDE, lat)) * Math.PI) / 180);
  return { x: WORLD_PX * (0.5 + lon / 360), y: WORLD_PX * (0.5 - Math.atanh(sine) / (2 * Math.PI)) };
}

export class Roads {
  /**
   * @param {string} key
   * @param {RoadsPayload} data
   */
  constructor(key, data) {
    this.key = key;
    this.names = data.names;
    this.name = data.name;
    this.tail = data.tail;
    this.head = data.head;
    this.lines = data.sizes.length;

    const points = data.steps.length / 2;
    this.x = new Float64Array(points);
    this.y = new Float64Array(points);
    for (let at = 0, lon = 0, lat = 0; at < points; at++) {
      lon += data.steps[at];
      lat += data.steps[points + at];
      const { x, y } = project(lon / 1e6, lat / 1e6);
      this.x[at] = x;
      this.y[at] = y;
    }

    // Each line's first point, and the box around it.
    this.start = new Int32Array(this.lines + 1);
    this.box = new Float64Array(4 * this.lines);
    data.sizes.forEach((size, line) => {
      const from = this.start[line];
      this.start[line + 1] = from + size;
      const xs = this.x.subarray(from, from + size);
      const ys = this.y.subarray(from, from + size);
      this.box.set([Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)], 4 * line);
    });

    // Each line's section along it and against it, or -1; each node's point.
    this.along = new Int32Array(this.lines).fill(-1);
    this.against = new Int32Array(this.lines).fill(-1);
    this.lineClass = new Int8Array(this.lines);
    this.nodePoint = new Int32Array(data.nodes);
    let line = 0;
    data.line.forEach((step, section) => {
      line += step;
      (data.forward[section] ? this.along : this.against)[line] = section;
      this.lineClass[line] = data.roadClass[section];
      this.nodePoint[data.tail[section]] = data.forward[section] ? this.start[line] : this.start[line + 1] - 1;
    });
  }

  /**
   * @param {number} line
   * @param {number} west
   * @param {number} north
   * @param {number} east
   * @param {number} south
   */
  touches(line, west, north, east, south) {
    const at = 4 * line;
    return this.box[at] <= east && this.box[at + 2] >= west && this.box[at + 1] <= south && this.box[at + 3] >= north;
  }

  /**
   * The nearest node within a radius, or -1.
   * @param {Point} point
   * @param {number} radius
   */
  nodeAt({ x, y }, radius) {
    let found = -1;
    this.nodePoint.forEach((point, node) => {
      const distance =
        Math.abs(this.x[point] - x) < radius ? Math.hypot(this.x[point] - x, this.y[point] - y) : Infinity;
      if (distance < radius) [found, radius] = [node, distance];
    });
    return found;
  }

  /**
   * The nearest line within a radius, or -1.
   * @param {Point} point
   * @param {number} radius
   */
  lineAt(point, radius) {
    let found = -1;
    for (let line = 0; line < this.lines; line++) {
      if (!this.touches(line, point.x - radius, point.y - radius, point.x + radius, point.y + radius)) continue;
      for (let at = this.start[line]; at < this.start[line + 1] - 1; at++) {
        const distance = this.#distanceToPiece(point, at);
        if (distance < radius) [found, radius] = [line, distance];
      }
    }
    return found;
  }

  /**
   * To the straight piece from point `at` to the next.
   * @param {Point} point
   * @param {number} at
   */
  #distanceToPiece(point, at) {
    const [dx, dy] = [this.x[at + 1] - this.x[at], this.y[at + 1] - this.y[at]];
    const [px, py] = [point.x - this.x[at], point.y - this.y[at]];
    const share = Math.max(0, Math.min(1, (px * dx + py * dy) / (dx * dx + dy * dy || 1)));
    return Math.hypot(px - share * dx, py - share * dy);
  }
}
