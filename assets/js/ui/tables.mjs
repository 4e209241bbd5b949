// The three grids: stations, sites and substations. All that a map click does can be done here by keyboard.
import { addActions, app, on, refusal, same, setLook } from "../state/bus.mjs";
import { act, afterPaint, byId, say } from "../state/dom.mjs";
import { cellNumber, number } from "../state/numbers.mjs";
import { edit, obstacleOf, removeOwn, setRequired, sitesNow, tick } from "../state/scenario.mjs";
import { viewOf } from "./panels.mjs";

/** @typedef {{ number: number, load: number, change: number, utilisation: number, wait: number }} Now */
/** @typedef {Partial<Station & Site & Substation & Now & { on: boolean, keep: boolean, note: string, max_ports: number }>} Row */
/** @typedef {import("ag-grid-community").ColDef<Row>} Column */
/** @typedef {import("ag-grid-community").CellEditRequestEvent<Row>} CellEdit */
/**
 * @typedef {object} Grid
 * @property {string} id
 * @property {() => Row[]} rows
 * @property {(event: CellEdit) => unknown} edit
 * @property {import("ag-grid-community").GridApi<Row>} [api]
 * @property {string[]} [headers]
 * @property {Row[]} [shown]
 */

/** @param {Row} row */
const isOwnSubstation = ({ id }) => app.scenario.grid.custom.some((each) => each.id === id);

/** @type {(field: keyof Row, headerName: string, width: number, format?: (value: number) => string, more?: Column) => Column} */
const figures = (field, headerName, width, format = (value) => number(value), more = {}) => ({
  field,
  headerName,
  width,
  type: "rightAligned",
  valueFormatter: ({ value }) => (value == null ? "" : format(value)),
  ...more,
});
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
    cellStyle: ({ data }) => ({ color: data.colour, fontWeight: 700 }),
  },
  name(),
];
const PORTS = figures("ports", "Ports", 58, undefined, { cellStyle: { fontWeight: 700 } });
/** @type {Record<string, () => Column[]>} */
const COLUMNS = {
  sizing: () => [
    ...STATION,
    figures("arrivals_n0", "Cars/h N\u20110", 64, two),
    figures("arrivals_n1", "Cars/h N\u20111", 64, two),
    figures("arrivals_n2", "Cars/h N\u20112", 64, two),

    PORTS,
    ...(app.plan.stations.some((station) => station.existing_ports) ? [figures("ports_to_add", "To add", 56)] : []),
    figures("installed_kw", "kW", 60),
    figures("transformer_kva", "Transformer kVA", 92),
    figures("vehicles_per_day", "Cars a day", 62),
    figures("energy_kwh_per_day", "kWh a day", 66),
    figures("concentration_per_km", "Cars/h per km", 68, (value) => value.toPrecision(2)),
    figures("cost", `Cost, ${app.plan.currency}`, 86),
  ],
  coping: () => [
    ...STATION,
    PORTS,
    figures("arrivals_n0", "Cars/h before", 78, two),
    figures("load", "Cars/h now", 72, two),
    figures(
      "change",
      "Change",
      80,
      (value) => (Math.abs(value) < 0.005 ? "" : (value > 0 ? "+" : "") + percent(value)),
      warned((row) => row.change > 0.02),
    ),
    figures("utilisation_n0", "Utilisation before", 90, percent),
    figures(
      "utilisation",
      "Utilisation now",
      90,
      percent,
      warned((row) => row.utilisation >= 1),
    ),
    figures("wait_n0", "Wait before, min", 96, minutes),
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
    { ...tickBox("keep", "Keep", 62), editable: ({ data }) => isOwnSubstation(data) },
  ],
};

function stationRows() {
  const { plan, state } = app;
  /** @param {number} value */
  const wait = (value) => (value < 0 ? Infinity : value);
  const rows = plan.stations.map((station, index) => {
    const now = state.isOpen[index] && {
      load: state.load[index],
      change: station.arrivals_n0 ? state.load[index] / station.arrivals_n0 - 1 : null,
      utilisation: state.utilisation[index],
      wait: wait(state.wait[index]),
    };
    return {
      ...station,
      id: station.station_id,
      number: index,
      on: state.isOpen[index],
      wait_n0: wait(station.wait_n0),
      ...now,
    };
  });
  /** @param {Row} row */
  const gain = (row) => (row.on ? Math.round(1000 * (row.load - row.arrivals_n0)) : 1e9);
  return viewOf("stations") === "coping" ? rows.sort((a, b) => gain(b) - gain(a)) : rows; // those affected first
}

function siteRows() {
  const labels = new Map(app.plan.stations.map((station) => [station.station_id, `Station ${station.label}`]));
  return sitesNow().map((site) => ({
    ...site,
    max_ports: site.most_ports,
    existing_ports: site.existing_ports || null,
    note: labels.get(site.id) ?? obstacleOf(site),
  }));
}

const substationRows = () =>
  app.plan.substations.map((each) => ({
    ...each,
    id: each.substation_id,
    on: !app.state.off.includes(each.substation_id),
    keep: true,
    note: each.over_headroom ? "Over its headroom" : "",
  }));

/** @type {(text: unknown, column: Column) => number | null} */
const amount = (text, { field, headerName }) => cellNumber(text, headerName, app.config.cells[field]);

/** @param {CellEdit} event */
function editSite({ data, colDef, newValue }) {
  const { field } = colDef;
  if (field === "ticked") return tick([/** @type {Site} */ (data)], newValue);
  if (field === "required") return setRequired(data.id, newValue);
  const value =
    field === "name" ? newValue?.trim().slice(0, app.config.limits.nameLength) || null : amount(newValue, colDef);
  const { edits } = app.scenario.sites;
  edit({ "sites.edits": { ...edits, [data.id]: { ...edits[data.id], [field]: value } } });
}

/** @param {CellEdit} event */
function editSubstation({ data, colDef, newValue }) {
  if (colDef.field === "on") return act("toggle", data.id);
  if (colDef.field === "keep") return removeOwn([data.id]);
  const { custom, headroom_kva: headroom } = app.scenario.grid;
  const value = colDef.field === "name" ? newValue?.slice(0, app.config.limits.nameLength) : amount(newValue, colDef);
  const { [data.id]: _, ...others } = headroom;
  const own = isOwnSubstation(data);
  edit({
    "grid.custom": custom.map((each) => (each.id === data.id ? { ...each, [colDef.field]: value } : each)),
    ...(colDef.field !== "name" && {
      "grid.headroom_kva": own || value === null ? others : { ...others, [data.id]: value },
    }),
  });
}

/** @type {Record<string, Grid>} */
const GRIDS = {
  stations: { id: "stations-grid", rows: stationRows, edit: ({ data }) => act("toggle", data.id) },
  sites: { id: "sites-grid", rows: siteRows, edit: editSite },
  grid: { id: "substations-grid", rows: substationRows, edit: editSubstation },
};

function refresh() {
  const { tab, selected } = app.look;
  const [grid, columns] = [GRIDS[tab], COLUMNS[tab === "sites" ? tab : viewOf(tab)]];
  if (!app.plan || !grid?.api || !columns) return;
  const [definitions, rows] = [columns(), grid.rows()];
  const headers = definitions.map((column) => column.headerName);
  if (!same(headers, grid.headers)) grid.api.setGridOption("columnDefs", definitions);
  if (!same(rows, grid.shown)) grid.api.setGridOption("rowData", rows);
  Object.assign(grid, { headers, shown: rows });
  const row = selected && grid.api.getRowNode(selected);
  if (!row) grid.api.deselectAll();
  else if (!row.isSelected()) {
    row.setSelected(true, true);
    grid.api.ensureNodeVisible(row);
  }
}

function listedSites() {
  /** @type {Site[]} */
  const listed = [];
  GRIDS.sites.api.forEachNodeAfterFilter((node) => listed.push(/** @type {Site} */ (node.data)));
  return listed;
}

export function startTables() {
  const later = afterPaint(refresh);
  on("state look scenario", later);
  for (const grid of Object.values(GRIDS)) {
    /** @type {() => unknown} */
    const connect = () => {
      /** @type {Grid["api"]} */
      let api;
      try {
        api = window.dash_ag_grid.getApi(grid.id);
      } catch {
        return setTimeout(connect, 50); // the grid's code loads after the page's
      }
      grid.api = api;
      api.updateGridOptions({
        readOnlyEdit: true,
        maintainColumnOrder: false,
        defaultColDef: { wrapHeaderText: true, suppressMovable: true },
        rowSelection: { mode: "singleRow", checkboxes: false, enableClickSelection: false },
        rowClassRules: { off: ({ data }) => data.on === false },
      });
      api.addEventListener("cellEditRequest", (event) => act("editCell", () => grid.edit(event)));
      api.addEventListener("cellFocused", ({ rowIndex, column }) => {
        const row =
          rowIndex !== null &&
          column &&
          !api.getColumn(column).getColDef().editable &&
          api.getDisplayedRowAtIndex(rowIndex);
        if (row && row.id !== app.look.selected) setLook({ selected: row.id });
      });
      later();
      app.underWay -= 1;
    };
    app.underWay += 1;
    connect();
  }
  byId("panel-sites").addEventListener("input", (event) => {
    const target = /** @type {HTMLInputElement} */ (event.target);
    if (target.id === "sites-filter") GRIDS.sites.api.setGridOption("quickFilterText", target.value);
  });
  addActions({
    editCell(apply) {
      say("action");
      return apply();
    },
    tickListed: (ticked) => tick(listedSites(), ticked),
    removeListed() {
      const own = listedSites().filter((site) => site.own_id);
      if (!own.length) throw refusal("None of the sites listed is one that you placed or uploaded.");
      removeOwn(own.map((site) => site.own_id));
    },
  });
}
