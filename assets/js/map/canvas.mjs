// Roads, sites, dots and balances on one canvas: a stroke for each style, with detail thinned to the zoom.
import { app } from "../state/bus.mjs";
import { rate } from "../state/numbers.mjs";
import { project } from "../state/roads.mjs";
import { INK, RED, ROAD, SLATE } from "./colours.mjs";
import { radiusAt } from "./dots.mjs";
import { hourShare } from "./layers.mjs";

/** @typedef {CanvasRenderingContext2D} Context */
/** @typedef {{ zoom: number, scale: number, origin: Point, box: [number, number, number, number] }} View */

const CLOSE_ZOOM = 15.5; // from here each direction is drawn on its own side
const BALANCE_ZOOM = 17;

export function roadCanvas() {
  // Leaflet's own renderer does the sizing, panning and zoom animation; only the drawing is ours.
  /** @type {new (options: L.RendererOptions) => L.Canvas & { show(scene: Scene): void }} */
  const Canvas = L.Canvas.extend({
    _draw() {
      if (!this.scene || !this._bounds) return;
      const [zoom, origin] = [this._map.getZoom(), this._map.getPixelOrigin()];
      const scale = 2 ** zoom;
      const [min, max] = [this._bounds.min, this._bounds.max].map((corner) => corner.add(origin).divideBy(scale));
      paint(this._ctx, { zoom, scale, origin, box: [min.x, min.y, max.x, max.y] }, this.scene);
    },
    /** @param {Scene} scene */
    show(scene) {
      this.scene = scene;
      this._redraw();
    },
  });
  return new Canvas({ pane: "roads", padding: 0.15 });
}

/**
 * @param {Context} context
 * @param {View} view
 * @param {Scene} scene
 */
function paint(context, view, { layer, dots, sites }) {
  const { roads } = app;
  const close = view.zoom >= CLOSE_ZOOM;
  const thin = Math.min(1, Math.max(0.35, (view.zoom - 9) / 6));
  const shortest = 2 / view.scale;
  /** @type {number[][][]} */
  const plain = [[], []];
  const styled = layer.styles.map(() => /** @type {number[][]} */ ([]));
  for (let line = 0; line < roads.lines; line++) {
    if (!roads.touches(line, ...view.box)) continue;
    const minor = app.config.roadClasses[roads.lineClass[line]].minor;
    const at = 4 * line;
    if (minor && roads.box[at + 2] - roads.box[at] < shortest && roads.box[at + 3] - roads.box[at + 1] < shortest)
      continue;
    const along = roads.along[line] < 0 ? -1 : layer.styleOf(roads.along[line]);
    const against = roads.against[line] < 0 ? -1 : layer.styleOf(roads.against[line]);
    if (close && layer.arrows) {
      const apart = roads.along[line] >= 0 && roads.against[line] >= 0 ? 1 : 0;
      plain[+minor].push([line]);
      styled[along]?.push([line, 1, apart]);
      styled[against]?.push([line, -1, apart]);
    } else {
      const style = Math.max(along, against);
      (style < 0 ? plain[+minor] : styled[style]).push([line]);
    }
  }
  context.lineJoin = "bevel";
  context.lineCap = close ? "round" : "butt";
  stroke(context, view, plain[1], { colour: ROAD, width: 1 });
  stroke(context, view, plain[0], { colour: ROAD, width: Math.max(1, 2 * thin) });
  layer.styles.forEach((style, index) =>
    stroke(context, view, styled[index], { ...style, width: Math.max(1, style.width * thin) }),
  );
  paintAccess(context, view);
  paintSites(context, view, sites);
  for (const group of dots) paintDots(context, view, group);
  if (layer.balances && view.zoom >= BALANCE_ZOOM) paintBalances(context, view);
}

/**
 * Each item is a line, and perhaps the way that it is driven and whether to draw it off-centre.
 * @param {Context} context
 * @param {View} view
 * @param {number[][]} items
 * @param {LineStyle} style
 */
function stroke(context, { scale, origin }, items, { colour, width, dashed }) {
  if (!items.length) return;
  const { x, y, start } = app.roads;
  const arrows = new Path2D();
  context.beginPath();
  for (const [line, way, apart] of items) {
    const [first, last] = [start[line], start[line + 1] - 1];
    const [dx, dy] = [x[last] - x[first], y[last] - y[first]];
    const shift = apart ? (way * (width / 2 + 0.5)) / (Math.hypot(dx, dy) || 1) : 0;
    const [left, top] = [origin.x + dy * shift, origin.y - dx * shift];
    let [px, py] = [x[first] * scale - left, y[first] * scale - top];
    context.moveTo(px, py);
    let room = 28;
    for (let at = first + 1; at <= last; at++) {
      const [nx, ny] = [x[at] * scale - left, y[at] * scale - top];
      const length = Math.abs(nx - px) + Math.abs(ny - py);
      if (length < 3 && at < last) continue;
      context.lineTo(nx, ny);
      room -= length;
      if (way && room < 0) {
        room = 90;
        arrowHead(arrows, (px + nx) / 2, (py + ny) / 2, Math.atan2(way * (ny - py), way * (nx - px)), 3 + width / 1.5);
      }
      [px, py] = [nx, ny];
    }
  }
  Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
  context.setLineDash(dashed ? [4, 3 + width] : []);
  context.stroke();
  context.fill(arrows);
}

/** @type {(path: Path2D, x: number, y: number, angle: number, size: number) => void} */
function arrowHead(path, x, y, angle, size) {
  [0, 2.4, -2.4].forEach((turn, corner) => {
    path[corner ? "lineTo" : "moveTo"](x + size * Math.cos(angle + turn), y + size * Math.sin(angle + turn));
  });
}

/**
 * A dotted line from each station to the intersection where it joins the roads.
 * @param {Context} context
 * @param {View} view
 */
function paintAccess(context, { scale, origin }) {
  const { roads, plan } = app;
  context.beginPath();
  for (const station of plan.stations) {
    const [from, at] = [project(station.lon, station.lat), roads.nodePoint[station.at_node]];
    context.moveTo(from.x * scale - origin.x, from.y * scale - origin.y);
    context.lineTo(roads.x[at] * scale - origin.x, roads.y[at] * scale - origin.y);
  }
  Object.assign(context, { strokeStyle: SLATE, lineWidth: 1.2 });
  context.setLineDash([2, 3]);
  context.stroke();
}

/**
 * @param {Context} context
 * @param {View} view
 * @param {PlacedSite[]} sites
 */
function paintSites(context, { scale, origin, zoom }, sites) {
  const radius = Math.min(5, Math.max(2, zoom - 12));
  context.setLineDash([]);
  context.lineWidth = radius > 2 ? 1.5 : 0.6;
  for (const ticked of [false, true]) {
    context.beginPath();
    for (const site of sites.filter((each) => each.ticked === ticked)) {
      const [x, y] = [site.point.x * scale - origin.x, site.point.y * scale - origin.y];
      context.rect(x - radius * 0.85, y - radius * 0.85, radius * 1.7, radius * 1.7);
    }
    Object.assign(context, { fillStyle: ticked ? SLATE : "#fff", strokeStyle: ticked ? "#fff" : SLATE });
    context.fill();
    context.stroke();
  }
}

/**
 * @param {Context} context
 * @param {View} view
 * @param {DotGroup} group
 */
function paintDots(context, { scale, origin, zoom, box }, { colour, hollow, faint, dots }) {
  /** @type {(point: Point) => [number, number]} */
  const pixel = ({ x, y }) => [x * scale - origin.x, y * scale - origin.y];
  const inView = dots.filter(({ point: { x, y } }) => x >= box[0] && y >= box[1] && x <= box[2] && y <= box[3]);
  const [discs, ties, chosen] = [new Path2D(), new Path2D(), new Path2D()];
  for (const dot of inView) {
    const [[x, y], radius] = [pixel(dot.point), radiusAt(dot, zoom)];
    discs.moveTo(x + radius, y);
    discs.arc(x, y, radius, 0, 2 * Math.PI);
    if (dot.id && dot.id === app.display.selected) chosen.arc(x, y, radius + 4, 0, 2 * Math.PI);
    if (!dot.to) continue;
    ties.moveTo(x, y);
    ties.lineTo(...pixel(dot.to));
  }
  context.save();
  context.setLineDash([]);
  Object.assign(context, { strokeStyle: colour, lineWidth: 2, fillStyle: hollow ? "#fff" : colour });
  context.stroke(ties);
  Object.assign(context, {
    strokeStyle: hollow ? colour : "#fff",
    lineWidth: hollow ? 3 : 2,
    globalAlpha: faint ? 0.6 : 1,
  });
  if (!faint) context.stroke(discs);
  context.fill(discs);
  Object.assign(context, { strokeStyle: INK, lineWidth: 2.5, fillStyle: "#fff", globalAlpha: 1 });
  context.stroke(chosen);
  Object.assign(context, { font: "bold 11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  for (const dot of inView) if (dot.text) context.fillText(dot.text, ...pixel(dot.point));
  context.restore();
}

/**
 * The cars that set off from each intersection (+), less those served there (−): the paper's Fig. 11.
 * @param {Context} context
 * @param {View} view
 */
function paintBalances(context, { scale, origin, box }) {
  const { roads, state, plan } = app;
  const net = state.arrivals.map((arrivals, node) => arrivals - state.unserved[node]);
  plan.stations.forEach((station, index) => (net[station.at_node] -= state.load[index]));
  Object.assign(context, { font: "11px system-ui, sans-serif", strokeStyle: "#fff", lineWidth: 3 });
  /** @param {number} node */
  const inView = (node) => {
    const at = roads.nodePoint[node];
    return roads.x[at] >= box[0] && roads.y[at] >= box[1] && roads.x[at] <= box[2] && roads.y[at] <= box[3];
  };
  /** @type {number[][]} */
  const taken = [];
  const largestFirst = [...net.keys()].filter(inView).sort((a, b) => Math.abs(net[b]) - Math.abs(net[a]));
  for (const node of largestFirst.filter((each) => Math.abs(net[each] * hourShare()) >= 0.005)) {
    const [x, y] = [
      roads.x[roads.nodePoint[node]] * scale - origin.x + 4,
      roads.y[roads.nodePoint[node]] * scale - origin.y - 4,
    ];
    if (taken.some((other) => Math.abs(other[0] - x) < 36 && Math.abs(other[1] - y) < 13)) continue;
    taken.push([x, y]);
    const words = `${net[node] > 0 ? "+" : "−"}${rate(Math.abs(net[node]) * hourShare())}`;
    context.fillStyle = net[node] > 0 ? INK : RED;
    context.strokeText(words, x, y);
    context.fillText(words, x, y);
  }
}

/** @type {(site: Site) => PlacedSite} */
export const placed = (site) => ({ ...site, point: project(site.lon, site.lat) });
