// The tables' rows and edits. All that a map click does can be done here by keyboard.
import { addActions, app, on, refusal, same, setDisplay } from "../state/bus.mjs";
import { act, afterPaint, byId, targetOf } from "../state/dom.mjs";
import { cellNumber } from "../state/numbers.mjs";
import { edit, obstacleOf, removeOwn, setRequired, sitesNow, tick } from "../state/scenario.mjs";
import { mount, viewOf } from "../state/tabs.mjs";
import { COLUMNS, isOwnSubstation } from "./columns.mjs";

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

function stationRows() {
  const { plan, state } = app;
  /** @param {number} value */
  const wait = (value) => (value < 0 ? Infinity : value);
  const rows = plan.stations.map((station, index) => {
    const now = state.isOpen[index] && {
      load: state.load[index],
      change: station.arrivals_n0 ? state.load[index] / station.arrivals_n0 - 1 : null,
      overflow: state.overflow[index],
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
  app.plan.substations
    .toSorted((a, b) => b.peak_n1_kva - a.peak_n1_kva)
    .map((each) => ({
      ...each,
      id: each.substation_id,
      on: !app.state.off.includes(each.substation_id),
      keep: true,
      note: each.over_headroom ? "Over its headroom" : "",
    }));

const kerbsideRows = () =>
  app.plan.kerbside.map((each) => ({ ...each, id: each.charger_id, on: !app.state.off.includes(each.charger_id) }));

const countRows = () => app.plan.counts.toSorted((a, b) => b.doubtful - a.doubtful);

/** @param {CellEdit} event */
const toggle = ({ data }) => act("toggle", data.id);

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
  stations: { id: "stations-grid", rows: stationRows, edit: toggle },
  residents: { id: "kerbside-grid", rows: kerbsideRows, edit: toggle },
  trust: { id: "counts-grid", rows: countRows, edit: () => {} },
  sites: { id: "sites-grid", rows: siteRows, edit: editSite },
  grid: { id: "substations-grid", rows: substationRows, edit: editSubstation },
};

function refresh() {
  const { tab, selected } = app.display;
  const [grid, columns] = [GRIDS[tab], COLUMNS[tab === "sites" ? tab : viewOf(tab)]];
  if (!app.plan || !app.display.open || !grid || !columns) return;
  if (mount(grid.id)) connect(grid);
  if (!grid.api) return;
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
  GRIDS.sites.api?.forEachNodeAfterFilter((node) => listed.push(/** @type {Site} */ (node.data)));
  return listed;
}

function filterSites() {
  const box = /** @type {HTMLInputElement} */ (byId("sites-filter"));
  GRIDS.sites.api?.setGridOption("quickFilterText", box.value);
}

/**
 * @param {string} id
 * @returns {Promise<Grid["api"]>}
 */
async function loaded(id) {
  for (;;) {
    try {
      return window.dash_ag_grid.getApi(id);
    } catch {
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
  }
}

/** @param {Grid} grid */
async function connect(grid) {
  app.underWay += 1;
  const api = await loaded(grid.id);
  app.underWay -= 1;
  grid.api = api;
  api.updateGridOptions({
    readOnlyEdit: true,
    maintainColumnOrder: false,
    defaultColDef: {
      wrapHeaderText: true,
      suppressMovable: true,
      tooltipValueGetter: ({ value, valueFormatted }) => valueFormatted ?? (typeof value === "string" ? value : null),
    },
    rowSelection: { mode: "singleRow", checkboxes: false, enableClickSelection: false },
    rowClassRules: { off: ({ data }) => data.on === false },
  });
  api.addEventListener("cellEditRequest", (event) => act("attempt", () => grid.edit(event)));
  api.addEventListener("cellFocused", ({ rowIndex, column }) => {
    const row =
      rowIndex !== null &&
      column &&
      !api.getColumn(column).getColDef().editable &&
      api.getDisplayedRowAtIndex(rowIndex);
    if (row && row.id !== app.display.selected) setDisplay({ selected: row.id });
  });
  filterSites();
  refresh();
}

export function startTables() {
  on("state display scenario", afterPaint(refresh));
  byId("panel-sites").addEventListener("input", (event) => targetOf(event).id === "sites-filter" && filterSites());
  addActions({
    tickListed: (ticked) => tick(listedSites(), ticked),
    removeListed() {
      const own = listedSites().filter((site) => site.own_id);
      if (!own.length) throw refusal("None of the sites listed is one that you placed or uploaded.");
      removeOwn(own.map((site) => site.own_id));
    },
  });
}
