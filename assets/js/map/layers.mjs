// The map's layers. Each sorts the sections into styles, which are also its legend; later styles lie on top.
import { app, figure, number } from "../state/bus.mjs";

const ORANGE = "#d55e00";
const BLUES = ["#a5c8e4", "#6aa5d2", "#2f7db8", "#0b4a85"];
const WIDTHS = [1.5, 2.5, 4, 6];

/** The chosen hour's traffic as a share of the peak's. */
export function hourShare() {
  const shares = app.plan.dayShares;
  return app.look.hour == null ? 1 : shares[app.look.hour] / Math.max(...shares);
}

function roundish(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number((power * [1, 2, 5, 10].find((step) => step * power * 1.5 > value)).toPrecision(1));
}

/** Four bands under the largest value. They stay put while stations are switched and the day plays. */
function bands(values) {
  const most = values.reduce((a, b) => Math.max(a, b), 0) || 1;
  const limits = [0.03, 0.12, 0.45].map((share) => roundish(most * share));
  const [a, b, c] = limits.map((limit) => limit.toLocaleString("en", { maximumSignificantDigits: 2 }));
  return {
    of: (value) => (value < limits[0] ? 0 : value < limits[1] ? 1 : value < limits[2] ? 2 : 3),
    labels: [`under ${a}`, `${a} to ${b}`, `${b} to ${c}`, `${c} or more`],
  };
}

const ramp = (colours, labels = []) =>
  WIDTHS.map((width, band) => ({ colour: colours[band] ?? colours[0], width, label: labels[band] }));

function flow({ plan, state }, share) {
  const { of, labels } = bands(plan.flow);
  const gained = state.level === "N-0" ? [] : ramp([ORANGE], [undefined, undefined, "busier than in N-0"]);
  return {
    title: "Cars an hour driving to charge",
    note: "Zoom in for each intersection's balance.",
    styles: [...ramp(BLUES, labels), ...gained],
    styleOf: (s) =>
      state.flow[s] < 1e-7
        ? -1
        : of(state.flow[s] * share) + (gained.length && state.flow[s] > plan.flow[s] * 1.02 ? 4 : 0),
    words: (s) => `${figure(state.flow[s] * share)} an hour to charge`,
    arrows: true,
    balances: true,
  };
}

function change({ plan, state }, share) {
  const { of, labels } = bands(plan.flow);
  const less = ramp(["#0072b2"], [undefined, "fewer (dashed)"]).map((style) => ({ ...style, dashed: true }));
  const delta = (s) => (state.flow[s] - plan.flow[s]) * share;
  return {
    title: "Change in cars an hour",
    note: state.level === "N-0" ? "Switch a station off to see a change." : "",
    styles: [
      ...less,
      ...ramp(
        [ORANGE],
        labels.map((label) => `more: ${label}`),
      ),
    ],
    styleOf: (s) => (Math.abs(delta(s)) < 1e-6 ? -1 : of(Math.abs(delta(s))) + (delta(s) > 0 ? 4 : 0)),
    words: (s) => `${delta(s) > 0 ? "+" : ""}${figure(delta(s))} an hour`,
    arrows: true,
  };
}

function service({ plan, state, roads, look }) {
  const chosen = plan.stations.findIndex((station) => station.station_id === look.selected);
  const served = (s) => state.station[roads.head[s]];
  return {
    title: "Where each road's drivers charge",
    note: "Select a station to make its roads bold.",
    styles: plan.stations.map(({ colour }, index) => ({ colour, width: index === chosen ? 5 : 2 })),
    keys: plan.stations.length <= 12 ? plan.stations : [],
    styleOf: served,
    words: (s) => (served(s) < 0 ? "no drivers served" : `goes to ${plan.stations[served(s)].label}`),
  };
}

function drive({ plan, state, roads }, share) {
  const reach = plan.reachMin;
  const short = new Set(plan.short);
  const third = (count) => number((reach * count) / 3, 1);
  const minutes = (s) => state.minutes[roads.head[s]];
  const styleOf = (s) => {
    if (state.unserved[roads.head[s]] > 1e-7) return 5;
    if (minutes(s) < 0) return -1;
    return minutes(s) > reach ? 4 : short.has(roads.head[s]) ? 3 : Math.min(2, Math.floor((3 * minutes(s)) / reach));
  };
  return {
    title: "Minutes to the station",
    note: `${figure(state.beyond * share)} cars an hour are beyond reach.`,
    styles: [
      ...[0, 1, 2].map((band) => ({
        colour: BLUES[band + 1],
        width: 1.5 + band / 2,
        label: `${third(band)} to ${third(band + 1)}`,
      })),
      { colour: "#e69f00", width: 2.5, label: short.size ? "in reach, but no backup" : undefined },
      { colour: ORANGE, width: 4, label: `beyond reach (${reach})` },
      { colour: "#1b2733", width: 3, dashed: true, label: "unserved" },
    ],
    styleOf,
    words: (s) => (minutes(s) < 0 ? "no drivers served" : `${number(minutes(s), 1)} min to charge`),
  };
}

function traffic({ plan }, share) {
  const { of, labels } = bands(plan.traffic);
  return {
    title: "All vehicles an hour, each way",
    note: `An estimate for year ${plan.years}. Zoom in for directions.`,
    styles: ramp(["#cbb8dc", "#a37fc2", "#7a4aa3", "#4a1a75"], labels),
    styleOf: (s) => of(plan.traffic[s] * share),
    words: (s) => `${number(plan.traffic[s] * share)} vehicles an hour`,
    arrows: true,
  };
}

function grid({ plan, roads, portsByYear, look }) {
  const dug = new Set();
  const ports = portsByYear?.[look.year];
  plan.feeders.forEach((_, station) => {
    for (let at = station; at >= 0 && ports?.[station] !== 0; at = plan.feeders[at].parent) {
      plan.feeders[at].lines.forEach((line) => dug.add(Math.max(roads.along[line], roads.against[line])));
    }
  });
  return {
    title: "Grid connection",
    styles: [{ colour: "#8a5a00", width: 3.5, label: "feeder trench" }],
    styleOf: (s) => (dug.has(s) ? 0 : -1),
    words: () => "",
    substations: true,
  };
}

export const LAYERS = { flow, change, service, drive, traffic, grid };
export const currentLayer = () => (LAYERS[app.look.layer] ?? flow)(app, hourShare());
