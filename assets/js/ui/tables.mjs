// The three grids: stations, sites and substations. All that a map click does can be done here by keyboard.
import { act, actions, afterPaint, app, byId, number, on, refusal, same, say, setLook } from "../state/bus.mjs";
import { parseNumber } from "./controls.mjs";
import { viewOf } from "./panels.mjs";
import { edit, removeOwn, require, sitesNow, tick } from "../state/scenario.mjs";

const figures = (field, headerName, width, format = (value) => number(value), more = {}) => ({
  field,
  headerName,
  width,
  type: "rightAligned",
  valueFormatter: ({ value }) => (value == null ? "" : format(value)),
  ...more,
});
const two = (value) => number(value, 2);
const percent = (value) => `${number(100 * value)} %`;
const minutes = (value) => (value === Infinity ? "no end" : number(value, 1));
const tickBox = (field, headerName, width) => ({ field, headerName, width, editable: true, cellDataType: "boolean" });
const name = (more) => ({ field: "name", headerName: "Name", flex: 1, minWidth: 150, ...more });
const typed = (field, headerName, width) =>
  figures(field, headerName, width, undefined, {
    editable: true,
    cellDataType: false,
    cellClass: "ag-right-aligned-cell editable",
  });
const warned = (test) => ({ cellClassRules: { warned: ({ data }) => test(data) } });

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
const COLUMNS = {
  sizing: () => [
    ...STATION,
    ...[0, 1, 2].map((level) => figures(`arrivals_n${level}`, `Cars/h N\u2011${level}`, 64, two)),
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
    name({ editable: ({ data }) => data.id.startsWith("custom/") }),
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
    { ...tickBox("keep", "Keep", 62), editable: ({ data }) => data.id.startsWith("custom/") },
  ],
};

function stationRows() {
  const { plan, state } = app;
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
  const gain = (row) => (row.on ? Math.round(1000 * (row.load - row.arrivals_n0)) : 1e9);
  return viewOf("stations") === "coping" ? rows.sort((a, b) => gain(b) - gain(a)) : rows; // those affected first
}

function siteRows() {
  const labels = new Map(app.plan.stations.map((station) => [station.station_id, `Station ${station.label}`]));
  return sitesNow().map((site) => ({
    ...site,
    max_ports: site.most_ports,
    existing_ports: site.existing_ports || null,
    note:
      labels.get(site.id) ??
      (site.outside ? "Outside the area" : site.node === null ? "Too far from a road" : site.private ? "Private" : ""),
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

function amount(text, { field, headerName }) {
  const value = String(text ?? "").trim() ? parseNumber(text) : null;
  const whole = field.endsWith("ports");
  if (value === null || (value >= 0 && value <= (whole ? 1e4 : 1e12) && (!whole || Number.isInteger(value))))
    return value;
  throw refusal(
    `${headerName} must be ${whole ? "a whole number from 0 to 10,000" : "a number of at least 0"}, or empty.`,
  );
}

function editSite({ data, colDef, newValue }) {
  const { field } = colDef;
  if (field === "ticked") return tick([data], newValue);
  if (field === "required") return require(data.id, newValue);
  const value = field === "name" ? newValue?.trim().slice(0, 300) || null : amount(newValue, colDef);
  const { edits } = app.scenario.sites;
  edit({ "sites.edits": { ...edits, [data.id]: { ...edits[data.id], [field]: value } } });
}

function editSubstation({ data, colDef, newValue }) {
  if (colDef.field === "on") return act("toggle", data.id);
  if (colDef.field === "keep") return removeOwn([data.id]);
  const { custom, headroom_kva: headroom } = app.scenario.grid;
  const value = colDef.field === "name" ? newValue?.slice(0, 300) : amount(newValue, colDef);
  const { [data.id]: _, ...others } = headroom;
  const own = custom.some((each) => each.id === data.id);
  edit({
    "grid.custom": custom.map((each) => (each.id === data.id ? { ...each, [colDef.field]: value } : each)),
    ...(colDef.field !== "name" && {
      "grid.headroom_kva": own || value === null ? others : { ...others, [data.id]: value },
    }),
  });
}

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
  const listed = [];
  GRIDS.sites.api.forEachNodeAfterFilter((node) => listed.push(node.data));
  return listed;
}

export function startTables() {
  const later = afterPaint(refresh);
  on("state look scenario", later);
  for (const grid of Object.values(GRIDS)) {
    const connect = () => {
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
        const row = rowIndex !== null && column && !column.getColDef().editable && api.getDisplayedRowAtIndex(rowIndex);
        if (row && row.id !== app.look.selected) setLook({ selected: row.id });
      });
      later();
    };
    connect();
  }
  byId("panel-sites").addEventListener("input", ({ target }) => {
    if (target.id === "sites-filter") GRIDS.sites.api.setGridOption("quickFilterText", target.value);
  });
  Object.assign(actions, {
    editCell: (apply) => (say("action"), apply()),
    tickListed: (ticked) => tick(listedSites(), ticked),
    removeListed() {
      const own = listedSites().filter((site) => site.own_id);
      if (!own.length) throw refusal("None of the sites listed is one that you placed or uploaded.");
      removeOwn(own.map((site) => site.own_id));
    },
  });
}
