// The columns of each table.
import { app } from "../state/bus.mjs";
import { number } from "../state/numbers.mjs";

/** @typedef {import("ag-grid-community").ColDef<Row>} Column */

/** @param {Row} row */
export const isOwnSubstation = ({ id }) => app.scenario.grid.custom.some((each) => each.id === id);

/** @type {(field: keyof Row, headerName: string, width: number, format?: (value: number) => string, more?: Column) => Column} */
const figures = (field, headerName, width, format = (value) => number(value), more = {}) => ({
  field,
  headerName,
  width,
  type: "rightAligned",
  valueFormatter: ({ value }) => (value == null ? "" : format(value)),
  ...more,
});
/** @type {(field: keyof Row, headerName: string, width: number, words: (row: Row) => string) => Column} */
const worded = (field, headerName, width, words) =>
  figures(field, headerName, width, undefined, { valueFormatter: ({ data }) => words(data) });
/** @param {number} value */
const two = (value) => number(value, 2);
/** @param {number} value */
const percent = (value) => `${number(100 * value)} %`;
/** @param {number} value */
const minutes = (value) => (value === Infinity ? "no end" : number(value, 1));
/** @type {(field: keyof Row, headerName: string, width: number) => Column} */
const tickBox = (field, headerName, width) => ({ field, headerName, width, editable: true, cellDataType: "boolean" });
/** @type {(more?: Column) => Column} */
const name = (more) => ({ field: "name", headerName: "Name", flex: 1, minWidth: 150, ...more });
/** @type {(field: keyof Row, headerName: string, width: number) => Column} */
const typed = (field, headerName, width) =>
  figures(field, headerName, width, undefined, {
    editable: true,
    cellDataType: false,
    cellClass: "ag-right-aligned-cell editable",
  });
/** @type {(test: (row: Row) => boolean) => Column} */
const warned = (test) => ({ cellClassRules: { warned: ({ data }) => test(data) } });

/** @type {Column[]} */
const STATION = [
  { ...tickBox("on", "On", 48), pinned: "left" },
  {
    field: "number",
    headerName: "No.",
    width: 58,
    pinned: "left",
    valueFormatter: ({ data }) => data.label,
    cellStyle: { fontWeight: 700 },
  },
  name(),
];
const PORTS = figures("ports", "Ports", 58, undefined, { cellStyle: { fontWeight: 700 } });
const toAdd = () =>
  app.plan.stations.some((station) => station.existing_ports) ? [figures("ports_to_add", "To add", 56)] : [];

/**
 * By view.
 * @type {Record<string, () => Column[]>}
 */
export const COLUMNS = {
  sizing: () => [
    ...STATION,
    PORTS,
    worded("ports_high", "Likely need", 84, (row) => [...new Set([row.ports_low, row.ports_high])].join(" to ")),
    ...toAdd(),
    figures("installed_kw", "kW", 66),
    figures("vehicles_per_day", "Cars a day", 70, undefined, { headerTooltip: "With every station on." }),
    figures("expected_kwh_per_day", "Expected kWh a day", 92, undefined, {
      headerTooltip: "What drivers who choose for themselves should take. The cost a kWh rests on it.",
    }),
    worded("cost", `To build, ${app.plan.currency}`, 84, (row) => row.cost_words),
    worded("yearly_paid", `A year, ${app.plan.currency}`, 78, (row) => row.yearly_words),
    figures("cost_per_kwh", `${app.plan.currency} a kWh`, 66, two),
  ],
  figures: () => [
    ...STATION,
    figures("arrivals_n0", "Cars/h N\u20110", 64, two),
    figures("arrivals_n1", "Cars/h N\u20111", 64, two),
    figures("arrivals_n2", "Cars/h N\u20112", 64, two),

    PORTS,
    ...toAdd(),
    figures("installed_kw", "kW", 60),
    figures("transformer_kva", "Transformer kVA", 92),
    figures("vehicles_per_day", "Cars a day", 62),
    figures("energy_kwh_per_day", "kWh a day", 84),
    figures("concentration_per_km", "Cars/h per km", 68, (value) => value.toPrecision(2)),
    figures("cost", `Cost, ${app.plan.currency}`, 86),
  ],
  coping: () => [
    ...STATION,
    PORTS,
    figures("arrivals_n0", "Cars/h before", 68, two),
    figures("load", "Cars/h now", 64, two),
    figures(
      "overflow",
      "Too many for short waits",
      100,
      (value) => (value > 0.005 ? two(value) : ""),
      warned(() => true),
    ),
    figures(
      "change",
      "Change",
      80,
      (value) => (Math.abs(value) < 0.005 ? "" : (value > 0 ? "+" : "") + percent(value)),
      warned((row) => row.change > 0.02),
    ),
    figures("utilisation_n0", "Busy before", 68, percent),
    figures(
      "utilisation",
      "Busy now",
      62,
      percent,
      warned((row) => row.utilisation >= 1),
    ),
    figures("wait_n0", "Wait before, min", 88, minutes),
    figures(
      "wait",
      "Wait now, min",
      84,
      minutes,
      warned((row) => row.wait > app.scenario.sizing.wait_min),
    ),
  ],
  sites: () => [
    tickBox("ticked", "Ticked", 68),
    tickBox("required", "Required", 82),
    name({ editable: true, cellClass: "editable" }),
    { field: "kind_label", headerName: "Kind", width: 118 },
    { field: "note", headerName: "Note", width: 140 },
    typed("existing_ports", "Existing ports", 78),
    typed("max_ports", "Most ports", 66),
    typed("headroom_kva", "Headroom kVA", 88),
    typed("cost", `Site cost, ${app.plan.currency}`, 88),
  ],
  kerbside: () => [
    tickBox("on", "On", 48),
    name(),
    PORTS,
    figures("existing_ports", "Existing ports", 78, (value) => (value ? number(value) : "")),
    figures("homes", "Homes without parking", 120),
    figures("energy_kwh_per_day", "kWh a day", 80),
    figures("cost", `To build, ${app.plan.currency}`, 90),
    figures("opening_year", "Opens in year", 80),
  ],
  counts: () => [
    name({ minWidth: 110 }),
    { field: "road", headerName: "Its road", flex: 1, minWidth: 110 },
    figures("vehicles_per_day", "Counted a day", 84),
    figures("estimate_without_it", "Estimated without it", 90),
    {
      field: "why",
      headerName: "Worth checking",
      width: 130,
      valueFormatter: ({ value }) => value && "doubtful",
      ...warned(() => true),
    },
  ],
  list: () => [
    tickBox("on", "On", 48),
    name({ editable: ({ data }) => isOwnSubstation(data) }),
    figures("stations", "Stations", 80),
    figures("peak_n0_kva", "Peak kVA, N-0", 110),
    figures(
      "peak_n1_kva",
      "Peak kVA, worst N-1",
      140,
      undefined,
      warned((row) => row.over_headroom),
    ),
    typed("headroom_kva", "Headroom kVA", 120),
    { field: "note", headerName: "Note", width: 130 },
    ...(app.scenario.grid.custom.length
      ? [
          {
            ...tickBox("keep", "Keep your own", 84),
            editable: (/** @type {{ data: Row }} */ { data }) => isOwnSubstation(data),
          },
        ]
      : []),
  ],
};
