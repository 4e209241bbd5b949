// What lies under the pointer, in words.
import { app } from "../state/bus.mjs";
import { rate } from "../state/numbers.mjs";
import { project } from "../state/roads.mjs";
import { obstacleOf } from "../state/scenario.mjs";
import { hourShare } from "./layers.mjs";

const REACH_PX = matchMedia("(pointer: coarse)").matches ? 16 : 8;

/**
 * @template {{ point: Point }} Thing
 * @param {Thing[]} things
 * @param {L.LatLng} latlng
 * @returns {Thing | undefined}
 */
function nearest(things, latlng) {
  const [point, radius] = [project(latlng.lng, latlng.lat), REACH_PX / 2 ** app.map.getZoom()];
  /** @param {Thing} thing */
  const distance = (thing) => Math.hypot(thing.point.x - point.x, thing.point.y - point.y);
  return things.filter((thing) => distance(thing) < radius).sort((a, b) => distance(a) - distance(b))[0];
}

/**
 * The dot or else the site that a click here would act on.
 * @param {Scene} scene
 * @param {L.LatLng} latlng
 */
export function pick({ dots, sites }, latlng) {
  const selectable = dots.filter((group) => group.dots[0]?.id).flatMap((group) => group.dots);
  const dot = nearest(selectable, latlng);
  return { dot, site: dot ? undefined : nearest(sites, latlng) };
}

/** @param {number} node */
function balance(node) {
  const { roads, state, plan } = app;
  /** @param {Int32Array} ends */
  const total = (ends) => state.flow.reduce((sum, flow, section) => sum + (ends[section] === node ? flow : 0), 0);
  const served = plan.stations.reduce(
    (sum, station, index) => sum + (station.at_node === node ? state.load[index] : 0),
    0,
  );
  const [into, arising, out, charging, unserved] = [
    total(roads.head),
    state.arrivals[node],
    total(roads.tail),
    served,
    state.unserved[node],
  ].map((value) => rate(value * hourShare()));
  return [
    "Intersection, cars an hour",
    `${into} in + ${arising} setting off`,
    `= ${out} out + ${charging} served + ${unserved} unserved`,
  ];
}

/**
 * @param {Scene} scene
 * @param {L.LatLng} latlng
 */
export function describe(scene, latlng) {
  const { dot, site } = pick(scene, latlng);
  if (dot) return dot.tip;
  if (site) {
    const kind = [site.kind_label, obstacleOf(site).toLowerCase()].filter(Boolean).join(", ");
    return [site.name, kind, `Click to ${site.ticked ? "untick" : "tick"}.`];
  }
  const [{ roads }, { layer }] = [app, scene];
  const [point, pixel] = [project(latlng.lng, latlng.lat), 1 / 2 ** app.map.getZoom()];
  const node = layer.balances && app.map.getZoom() >= 16 ? roads.nodeAt(point, 5 * pixel) : -1;
  if (node >= 0) return balance(node);
  const line = app.map.getZoom() >= 13 ? roads.lineAt(point, 5 * pixel) : -1;
  if (line < 0) return undefined;
  const [from, to] = [roads.start[line], roads.start[line + 1] - 1];
  const turn = Math.round((Math.atan2(roads.y[to] - roads.y[from], roads.x[to] - roads.x[from]) / Math.PI) * 4);
  const ways = [roads.along[line], roads.against[line]].map(
    (section, back) =>
      section >= 0 && layer.words(section) && `${"→↘↓↙←↖↑↗"[(turn + 8 + 4 * back) % 8]} ${layer.words(section)}`,
  );
  return [roads.names[roads.name[line]] || `A ${app.config.roadClasses[roads.lineClass[line]].name}`, ...ways];
}
