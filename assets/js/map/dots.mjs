// What the canvas draws as dots, because there may be thousands: zones, counts and kerbside chargers.
import { counted, number } from "../state/numbers.mjs";
import { project } from "../state/roads.mjs";
import { AMBER, GREEN, INK, ORANGE, PURPLE, SKY } from "./colours.mjs";

/** @type {WeakMap<Plan, Dot[]>} */
const zonesOf = new WeakMap();

/**
 * A dot's area goes with the zone's people.
 * @param {Plan} plan
 */
function zones(plan) {
  if (!zonesOf.has(plan)) {
    const mean = plan.zonePeople.reduce((sum, people) => sum + people, 0) / plan.zonePeople.length || 1;
    const dots = Array.from(plan.zonePeople, (people, zone) => ({
      point: project(plan.zoneLon[zone], plan.zoneLat[zone]),
      radius: Math.min(9, 3.2 * Math.sqrt(people / mean)),
    }));
    zonesOf.set(plan, dots);
  }
  return zonesOf.get(plan);
}

/** @type {(plan: Plan, classes: Int8Array, wanted: number) => Dot[]} */
const zonesWith = (plan, classes, wanted) => zones(plan).filter((_, zone) => classes[zone] === wanted);

/** @type {(app: App) => DotGroup[]} */
export const zonesByReach = ({ plan, state }) => [
  { label: "two stations or more", colour: SKY, faint: true, dots: zonesWith(plan, state.zoneStations, 2) },
  { label: "one station", colour: AMBER, faint: true, dots: zonesWith(plan, state.zoneStations, 1) },
  { label: "none", colour: ORANGE, hollow: true, dots: zonesWith(plan, state.zoneStations, 0) },
];

/** @type {(app: App) => DotGroup[]} */
export const zonesByWalk = ({ plan, state }) => [
  { label: "a charger in a walk", colour: SKY, faint: true, dots: zonesWith(plan, state.zoneWalks, 1) },
  { label: "none", colour: ORANGE, hollow: true, dots: zonesWith(plan, state.zoneWalks, 0) },
];

/** @type {(app: App) => DotGroup[]} */
export function kerbside({ plan, state, display, portsByYear }) {
  const off = new Set(state.off);
  const year = portsByYear?.[display.year] ? display.year : Infinity;
  const dots = plan.kerbside
    .filter((charger) => charger.opening_year <= year)
    .map((charger) => ({
      id: charger.charger_id,
      point: project(charger.lon, charger.lat),
      radius: 4,
      tip: [charger.name, `Kerbside charger, ${counted(charger.ports, "port")}`],
    }));
  return [
    { label: "kerbside charger", colour: GREEN, dots: dots.filter(({ id }) => !off.has(id)) },
    { label: "kerbside, off", colour: INK, hollow: true, dots: dots.filter(({ id }) => off.has(id)) },
  ];
}

/** @type {(app: App) => DotGroup[]} */
export function counts({ plan, countNext, display }) {
  /** @param {boolean} doubtful */
  const dots = (doubtful) =>
    plan.counts
      .filter((count) => Boolean(count.doubtful) === doubtful)
      .map((count) => ({
        id: count.id,
        point: project(count.lon, count.lat),
        to: count.road_lon === null ? undefined : project(count.road_lon, count.road_lat),
        radius: 5.5,
        tip: [`${number(count.vehicles_per_day)} vehicles a day`, count.road, count.why],
      }));
  const next = (display.views.trust === "next" ? (countNext ?? []) : []).map(({ lon, lat }, index) => ({
    point: project(lon, lat),
    radius: 9,
    text: String(index + 1),
  }));
  return [
    { label: "count", colour: PURPLE, dots: dots(false) },
    { label: "doubtful count", colour: ORANGE, hollow: true, dots: dots(true) },
    { label: "count this next", colour: GREEN, dots: next },
  ];
}

/**
 * Dots shrink as the map zooms out, but not those with a number in them.
 * @type {(dot: Dot, zoom: number) => number}
 */
export const radiusAt = (dot, zoom) => dot.radius * (dot.text ? 1 : Math.min(1.4, Math.max(0.45, (zoom - 9.5) / 5)));
