// The roads' geometry, in Web Mercator pixels at zoom 0, and finding what lies under the pointer.

export const project = (lon, lat) => L.CRS.EPSG3857.latLngToPoint(L.latLng(lat, lon), 0);
export const CLASS_NAMES = [
  "motorway",
  "trunk road",
  "primary road",
  "secondary road",
  "tertiary road",
  "minor road",
  "residential street",
  "living street",
];

export class Roads {
  constructor(key, data) {
    Object.assign(this, data, { key });
    const points = data.steps.length / 2;
    [this.x, this.y] = [new Float64Array(points), new Float64Array(points)];
    for (let at = 0, lon = 0, lat = 0; at < points; at++) {
      lon += data.steps[at];
      lat += data.steps[points + at];
      ({ x: this.x[at], y: this.y[at] } = project(lon / 1e6, lat / 1e6));
    }
    this.lines = data.sizes.length;
    this.start = new Int32Array(this.lines + 1);
    this.box = new Float64Array(4 * this.lines);
    data.sizes.forEach((size, line) => {
      const [from, to] = [this.start[line], (this.start[line + 1] = this.start[line] + size)];
      const [xs, ys] = [this.x.subarray(from, to), this.y.subarray(from, to)];
      this.box.set([Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)], 4 * line);
    });
    // Each line's section along it and against it, or -1; each node's point.
    [this.along, this.against] = [new Int32Array(this.lines).fill(-1), new Int32Array(this.lines).fill(-1)];
    [this.lineClass, this.nodePoint] = [new Int8Array(this.lines), new Int32Array(data.nodes)];
    let line = 0;
    data.line.forEach((step, section) => {
      line += step;
      (data.forward[section] ? this.along : this.against)[line] = section;
      this.lineClass[line] = data.roadClass[section];
      this.nodePoint[data.tail[section]] = data.forward[section] ? this.start[line] : this.start[line + 1] - 1;
    });
  }

  touches(line, west, north, east, south) {
    const at = 4 * line;
    return this.box[at] <= east && this.box[at + 2] >= west && this.box[at + 1] <= south && this.box[at + 3] >= north;
  }

  /** The nearest node within a radius, or -1. */
  nodeAt({ x, y }, radius) {
    let found = -1;
    this.nodePoint.forEach((point, node) => {
      const distance =
        Math.abs(this.x[point] - x) < radius ? Math.hypot(this.x[point] - x, this.y[point] - y) : Infinity;
      if (distance < radius) [found, radius] = [node, distance];
    });
    return found;
  }

  /** The nearest line within a radius, or -1. */
  lineAt(point, radius) {
    let found = -1;
    for (let line = 0; line < this.lines; line++) {
      if (!this.touches(line, point.x - radius, point.y - radius, point.x + radius, point.y + radius)) continue;
      for (let at = this.start[line]; at < this.start[line + 1] - 1; at++) {
        const ends = [at, at + 1].map((each) => L.point(this.x[each], this.y[each]));
        const distance = L.LineUtil.pointToSegmentDistance(point, ...ends);
        if (distance < radius) [found, radius] = [line, distance];
      }
    }
    return found;
  }
}
