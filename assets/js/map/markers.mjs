// Stations, substations and a pinned plan's dropped stations, as buttons on the map.
import { app } from "../state/bus.mjs";
import { act, all, el } from "../state/dom.mjs";
import { counted, number, rate } from "../state/numbers.mjs";
import { GREEN } from "./colours.mjs";
import { declutter } from "./declutter.mjs";
import { safeBetsShown, tip } from "./legend.mjs";

/**
 * @typedef {object} Item
 * @property {string} id
 * @property {number} lon
 * @property {number} lat
 * @property {string} label
 * @property {string} [colour]
 * @property {number} size in pixels
 * @property {string} classes
 * @property {string} badge
 * @property {boolean} [pressed] whether it is on, if it can be switched
 * @property {string[]} tip
 */
/** @typedef {{ face: HTMLElement, power: HTMLElement, label: HTMLElement, badge: HTMLElement, marker: L.Marker }} Parts */
/** @typedef {Parts & { item?: Item, signature?: string }} Entry */

/** @type {Map<string, Entry>} */
const markers = new Map();

/** @param {number} ports */
const sizeFor = (ports) => 13 + 4.4 * Math.sqrt(Math.min(ports || 1, 60));

/** @type {(layer: MapLayer) => Item[]} */
function stationItems(layer) {
  const { plan, state, display, portsByYear } = app;
  const safeBets = safeBetsShown();
  const pinned = display.pinned && new Map(display.pinned.stations.map((station) => [station.id, station]));
  return plan.stations.map((station, index) => {
    const ports = portsByYear?.[display.year]?.[index] ?? station.ports;
    const [before, now, isOpen] = [station.arrivals_n0, state.load[index], state.isOpen[index]];
    const gains = isOpen && now > before * 1.02 + 0.005;
    const more = before > 0.005 ? `+${number(100 * (now / before - 1))} %` : `+${rate(now)}`;
    const was = pinned?.get(station.station_id)?.ports;
    const compared = pinned && (was === undefined ? "new" : was !== station.ports && `${was}→${station.ports}`);
    const wait = state.wait[index] < 0 ? "the queue keeps growing" : `mean wait ${number(state.wait[index], 1)} min`;
    return {
      id: station.station_id,
      lon: station.lon,
      lat: station.lat,
      label: station.label,
      colour: (safeBets?.[index] && GREEN) || (layer.coloursStations ? station.colour : undefined),
      size: sizeFor(ports),
      classes: `station${isOpen ? "" : " off"}${gains ? " gains" : ""}${ports ? "" : " later"}`,
      badge:
        (!isOpen && "off") ||
        (!state.isNormal && state.full.includes(index) && "full") ||
        (gains && more) ||
        (safeBets?.[index] && "✓ safe") ||
        (portsByYear?.[display.year] ? ports && counted(ports, "port") : compared) ||
        "",
      pressed: isOpen,
      tip: [
        `${station.label} ${station.name}`,
        ports ? `${counted(ports, "port")}, ${number(ports * station.port_kw)} kW` : "Not yet open",
        isOpen ? `${rate(now)} cars in the peak hour, ${wait}` : "Switched off",
      ],
    };
  });
}

/** @returns {Item[]} */
function substationItems() {
  return app.plan.substations.map((each) => {
    const off = app.state.off.includes(each.substation_id);
    const headroom = each.headroom_kva === null ? "headroom unknown" : `${number(each.headroom_kva)} kVA of headroom`;
    return {
      ...each,
      id: each.substation_id,
      label: "",
      size: each.stations ? 16 : 10,
      classes: `substation${off ? " off" : ""}`,
      badge: (off && "off") || (each.over_headroom && "over headroom") || "",
      pressed: !off,
      tip: [each.name, `${counted(each.stations, "station")}, peak ${number(each.peak_n0_kva)} kVA, ${headroom}`],
    };
  });
}

/** @returns {Item[]} */
function droppedItems() {
  const now = new Set(app.plan.stations.map((station) => station.station_id));
  return (app.display.pinned?.stations ?? [])
    .filter((station) => !now.has(station.id))
    .map((station) => ({
      ...station,
      id: `pinned:${station.id}`,
      label: "",
      size: sizeFor(station.ports),
      classes: "station dropped",
      badge: station.stands ? "stays" : "dropped",
      tip: [
        station.name,
        `${counted(station.ports, "port")} ${station.stands ? "today, which this plan does not count" : "in the pinned plan only"}`,
      ],
    }));
}

/** @param {Item} item */
function create(item) {
  const [label, badge] = [el("span"), el("span")];
  const face = el("button", { type: "button" }, label, badge);
  const power = el("button", { type: "button", className: "icon icon-power", hidden: true });
  face.dataset.id = item.id;
  const holder = el("div", {}, face, power);
  const icon = L.divIcon({ html: holder, className: "marker", iconSize: [0, 0] });
  const marker = L.marker([item.lat, item.lon], { icon, keyboard: false }).addTo(app.map);
  /** @type {Entry} */
  const entry = { face, power, label, badge, marker };
  /** @type {(action: string) => (event: Event) => void} */
  const running = (action) => (event) => {
    event.preventDefault();
    event.stopPropagation();
    if (item.pressed !== undefined) act(action, item.id);
  };
  L.DomEvent.disableClickPropagation(holder);
  face.onclick = running("select");
  power.onclick = running("toggle");
  face.oncontextmenu = (event) => matchMedia("(hover: hover)").matches && running("toggle")(event);
  for (const event of ["mouseenter", "focus"])
    face.addEventListener(event, () => item.id === app.display.selected || tip(entry.item.tip, marker.getLatLng()));
  for (const event of ["mouseleave", "blur", "click"]) face.addEventListener(event, () => tip());
  return entry;
}

/**
 * @param {Item} item
 * @param {number} scale
 * @param {import("./declutter.mjs").Placing} placing
 */
function update(item, scale, placing) {
  if (!markers.has(item.id)) markers.set(item.id, create(item));
  const entry = markers.get(item.id);
  const selected = item.id === app.display.selected;
  const signature = JSON.stringify([item, selected, scale, placing]);
  if (signature === entry.signature) return;
  Object.assign(entry, { item, signature });
  const { face, power, marker } = entry;
  Object.assign(entry.label, { textContent: item.label, className: `label ${placing.label}` });
  Object.assign(entry.badge, { textContent: item.badge, className: `badge ${placing.badge}` });
  face.className = item.classes + (selected ? " selected" : "");
  const place = `--size:${item.size * scale}px;translate:${placing.dx}px ${placing.dy}px;`;
  face.parentElement.style.cssText = place + (item.colour ? `--colour:${item.colour}` : "");
  face.ariaLabel = item.tip.slice(0, 2).join(". ") + (item.pressed === false ? ". Switched off" : "");
  face.ariaPressed = String(selected);
  power.hidden = !selected || item.pressed === undefined;
  power.ariaLabel = `Switch ${item.label || "it"} ${item.pressed ? "off" : "on"}`;
  // Small discs lie on large ones, so that none is hidden.
  marker.setLatLng([item.lat, item.lon]).setZIndexOffset(selected ? 20000 : Math.round(10000 - 100 * item.size));
  if (face.matches(":hover") && !selected) tip(item.tip, marker.getLatLng());
}

/** @param {Item} item */
const importance = (item) =>
  (item.id === app.display.selected ? 4000 : 0) +
  (item.pressed === false ? 2000 : 0) +
  (item.badge ? 1000 : 0) +
  item.size;

/**
 * Where these elements lie, in the pixels of the whole projected world.
 * @param {string} selector
 */
function boxesOnTheMap(selector) {
  const [corner, map] = [app.map.getPixelBounds().min, app.map.getContainer().getBoundingClientRect()];
  const [across, down] = [corner.x - map.left, corner.y - map.top];
  return all(selector)
    .map((each) => each.getBoundingClientRect())
    .map((box) => ({
      left: box.left + across,
      right: box.right + across,
      top: box.top + down,
      bottom: box.bottom + down,
    }));
}

/** @param {MapLayer} layer */
export function showMarkers(layer) {
  const substations = substationItems().filter((item) => layer.substations || !item.pressed);
  const items = [...stationItems(layer), ...substations, ...droppedItems()];
  const wanted = new Set(items.map((item) => item.id));
  for (const [id, entry] of markers) {
    if (wanted.has(id)) continue;
    entry.marker.remove();
    markers.delete(id);
  }
  const ranked = items.toSorted((a, b) => importance(b) - importance(a));
  const discs = ranked.map((item) => ({ ...item, ...app.map.project([item.lat, item.lon]) }));
  const [view, ...covered] = boxesOnTheMap("#map, #fit, #map .leaflet-control");
  const { scale, placings } = declutter(discs, view, covered);
  const placingOf = new Map(ranked.map((item, rank) => [item, placings[rank]]));
  for (const item of items) update(item, scale, placingOf.get(item)); // in the stations' order, which the Tab key follows
}
