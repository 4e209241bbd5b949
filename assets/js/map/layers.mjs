// The map's layers. Each sorts the sections into styles, which are also its legend; later styles lie on top.
import { app } from "../state/bus.mjs";
import { number, rate } from "../state/numbers.mjs";
import { AMBER, BLUE, BLUES, BROWN, DOUBTS, INK, ORANGE, PURPLES } from "./colours.mjs";
import { counts, zonesByReach, zonesByWalk } from "./dots.mjs";

/** @typedef {(app: App, share: number) => MapLayer} LayerMaker `share` is that of `hourShare` */

const WIDTHS = [1.5, 2.5, 3.5, 5];

/** The curve of the day that the layer follows. */
export const sharesOfDay = () => (app.display.layer === "traffic" ? app.plan.trafficShares : app.plan.dayShares);

/** The chosen hour as a share of the peak. */
export function hourShare() {
  const shares = sharesOfDay();
  return app.display.hour == null ? 1 : shares[app.display.hour] / Math.max(...shares);
}

/** @param {number} value */
function roundish(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number((power * [1, 2, 5, 10].find((step) => step * power * 1.5 > value)).toPrecision(1));
}

/**
 * Four bands under the largest value. They stay put while stations are switched and the day plays.
 * @param {Float32Array} values
 * @returns {{ of: (value: number) => number, labels: string[] }}
 */
function bands(values) {
  const most = values.reduce((a, b) => Math.max(a, b), 0) || 1;
  const limits = [0.03, 0.12, 0.45].map((share) => roundish(most * share));
  const [a, b, c] = limits.map((limit) => limit.toLocaleString("en", { maximumSignificantDigits: 2 }));
  return {
    of: (value) => limits.findLastIndex((limit) => value >= limit) + 1,
    labels: [`under ${a}`, `${a} to ${b}`, `${b} to ${c}`, `${c} or more`],
  };
}

/** @type {(colours: string[], labels?: string[]) => LineStyle[]} */
const ramp = (colours, labels = []) =>
  WIDTHS.map((width, band) => ({ colour: colours[band] ?? colours[0], width, label: labels[band] }));

/** @type {LayerMaker} */
function flow({ plan, state }, share) {
  const { of, labels } = bands(plan.flow);
  const gained = state.isNormal ? [] : ramp([ORANGE], [undefined, undefined, "busier than usual"]);
  return {
    title: "Cars an hour driving to charge",
    styles: [...ramp(BLUES, labels), ...gained],
    styleOf: (section) =>
      state.flow[section] < 1e-7
        ? -1
        : of(state.flow[section] * share) + (gained.length && state.flow[section] > plan.flow[section] * 1.02 ? 4 : 0),
    words: (section) => `${rate(state.flow[section] * share)} an hour to charge`,
    arrows: true,
    hourly: true,
    balances: true,
  };
}

/** @type {LayerMaker} */
function change({ plan, state }, share) {
  const { of, labels } = bands(plan.flow);
  const less = ramp([BLUE], [undefined, "fewer (dashed)"]).map((style) => ({ ...style, dashed: true }));
  /** @param {number} section */
  const delta = (section) => (state.flow[section] - plan.flow[section]) * share;
  return {
    title: "Change in cars an hour",
    note: state.isNormal ? "Switch a station off to see a change." : "",
    styles: [
      ...less,
      ...ramp(
        [ORANGE],
        labels.map((label) => `more: ${label}`),
      ),
    ],
    styleOf: (section) =>
      Math.abs(delta(section)) < 1e-6 ? -1 : of(Math.abs(delta(section))) + (delta(section) > 0 ? 4 : 0),
    words: (section) => `${delta(section) > 0 ? "+" : ""}${rate(delta(section))} an hour`,
    arrows: true,
    hourly: true,
  };
}

/** @type {LayerMaker} */
function service({ plan, state, roads, display }) {
  const chosen = plan.stations.findIndex((station) => station.station_id === display.selected);
  /** @param {number} section */
  const served = (section) => state.station[roads.head[section]];
  return {
    title: "Roads have the colour of their station",
    note: "Select a station to make its roads bold.",
    styles: plan.stations.map(({ colour }, index) => ({ colour, width: index === chosen ? 5 : 2 })),
    coloursStations: true,
    styleOf: served,
    words: (section) => (served(section) < 0 ? "no drivers served" : `goes to ${plan.stations[served(section)].label}`),
  };
}

/** @type {LayerMaker} */
function drive({ plan, state, roads }, share) {
  const reach = plan.reachMin;
  const short = new Set(plan.short);
  /** @param {number} count */
  const third = (count) => number((reach * count) / 3, 1);
  /** @param {number} section */
  const minutes = (section) => state.minutes[roads.head[section]];
  /** @param {number} section */
  const styleOf = (section) => {
    if (state.unserved[roads.head[section]] > 1e-7) return 5;
    if (minutes(section) < 0) return -1;
    if (minutes(section) > reach) return 4;
    return short.has(roads.head[section]) ? 3 : Math.min(2, Math.floor((3 * minutes(section)) / reach));
  };
  return {
    title: "Minutes to the station",
    note: `${rate(state.beyond * share)} cars an hour are beyond reach.`,
    styles: [
      ...[0, 1, 2].map((band) => ({
        colour: BLUES[band + 1],
        width: 1.5 + band / 2,
        label: `${third(band)} to ${third(band + 1)}`,
      })),
      { colour: AMBER, width: 2.5, label: short.size ? "in reach, but no backup" : undefined },
      { colour: ORANGE, width: 4, label: `beyond reach (${reach})` },
      { colour: INK, width: 3, dashed: true, label: "unserved" },
    ],
    styleOf,
    words: (section) => (minutes(section) < 0 ? "no drivers served" : `${number(minutes(section), 1)} min to charge`),
  };
}

/** @type {LayerMaker} */
function traffic({ plan }, share) {
  const { of, labels } = bands(plan.traffic);
  return {
    title: "All vehicles an hour, each way",
    note: `An estimate for year ${plan.years}.`,
    dots: counts(app),
    styles: ramp(PURPLES, labels),
    styleOf: (section) => of(plan.traffic[section] * share),
    words: (section) => `${number(plan.traffic[section] * share)} vehicles an hour`,
    arrows: true,
    hourly: true,
  };
}

/** @type {Pick<MapLayer, "styles" | "styleOf" | "words">} */
const PLAIN_ROADS = { styles: [], styleOf: () => -1, words: () => "" };
const NO_ZONES = "Give the population, under Who is served, to fill this layer.";

/** @type {LayerMaker} */
const people = ({ plan }) => ({
  ...PLAIN_ROADS,
  title: `Residents, by stations within ${plan.reachMin} min`,
  note: plan.zonePeople.length ? "Larger dots have more people." : NO_ZONES,
  dots: zonesByReach(app),
});

/** @type {LayerMaker} */
const walk = ({ plan }) => ({
  ...PLAIN_ROADS,
  title: "Residents, by kerbside chargers",
  note: plan.kerbside.length ? "Larger dots have more people." : "Add kerbside chargers, under Who is served.",
  dots: zonesByWalk(app),
});

/** @type {LayerMaker} */
function sure({ plan }) {
  const limits = [1.5, 2.5, 4];
  const { of } = bands(plan.traffic);
  /** @param {number} section */
  const factor = (section) => plan.trafficRange[section] / 10;
  const labels = [...limits.map((limit) => `under ${limit}×`), "more"];
  /** @param {number} value */
  const rough = (value) => value.toLocaleString("en", { maximumSignificantDigits: 2 });
  return {
    title: "Traffic (wider is more) may be off by",
    styles: DOUBTS.flatMap((colour, band) => ramp([colour], [undefined, labels[band]])),
    styleOf: (section) =>
      WIDTHS.length * limits.filter((limit) => factor(section) >= limit).length + of(plan.traffic[section]),
    words(section) {
      const today = plan.vehiclesToday[section];
      return `${rough(today)} vehicles a day today; likely ${rough(today / factor(section))} to ${rough(today * factor(section))}`;
    },
    dots: counts(app),
  };
}

/** @type {LayerMaker} */
function grid({ plan, roads, portsByYear, display }) {
  const dug = new Set();
  const ports = portsByYear?.[display.year];
  plan.feeders.forEach((_, station) => {
    for (let at = station; at >= 0 && ports?.[station] !== 0; at = plan.feeders[at].parent) {
      plan.feeders[at].lines.forEach((line) => dug.add(Math.max(roads.along[line], roads.against[line])));
    }
  });
  return {
    title: "Grid connection",
    styles: [{ colour: BROWN, width: 3.5, label: "feeder trench" }],
    styleOf: (section) => (dug.has(section) ? 0 : -1),
    words: () => "",
    substations: true,
  };
}

/** @type {Record<string, LayerMaker>} */
const LAYERS = { flow, change, service, drive, people, walk, traffic, sure, grid };
export const currentLayer = () => (LAYERS[app.display.layer] ?? flow)(app, hourShare());
