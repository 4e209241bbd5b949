// Stations, substations and a pinned plan's dropped stations, as buttons on the map.
import { app, setLook } from "../state/bus.mjs";
import { act, el } from "../state/dom.mjs";
import { counted, number, rate } from "../state/numbers.mjs";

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
/** @typedef {(lines?: string[], latlng?: L.LatLng) => void} ShowTip */
/** @typedef {{ face: HTMLElement, label: HTMLElement, badge: HTMLElement, marker: L.Marker }} Parts */
/** @typedef {Parts & { item?: Item, signature?: string }} Entry */

/** @type {Map<string, Entry>} */
const markers = new Map();

/** @param {number} ports */
const sizeFor = (ports) => 15 + 6.5 * Math.sqrt(Math.min(ports || 1, 40));

/** @returns {Item[]} */
function stationItems() {
  const { plan, state, look, portsByYear } = app;
  const pinned = look.pinned && new Map(look.pinned.stations.map((station) => [station.id, station]));
  return plan.stations.map((station, index) => {
    const ports = portsByYear?.[look.year]?.[index] ?? station.ports;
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
      colour: station.colour,
      size: sizeFor(ports),
      classes: `station${isOpen ? "" : " off"}${gains ? " gains" : ""}${ports ? "" : " later"}`,
      badge:
        (!isOpen && "off") ||
        (gains && more) ||
        (portsByYear?.[look.year] ? ports && counted(ports, "port") : compared) ||
        "",
      pressed: isOpen,
      tip: [
        `${station.label} ${station.name}`,
        ports ? `${counted(ports, "port")}, ${number(ports * station.port_kw)} kW` : "Not yet open",
        isOpen ? `${rate(now)} cars in the peak hour, ${wait}` : "Switched off",
        `Click to switch ${isOpen ? "off" : "on"}; right-click to select.`,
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
      tip: [
        each.name,
        `${counted(each.stations, "station")}, peak ${number(each.peak_n0_kva)} kVA, ${headroom}`,
        `Click to switch ${off ? "on" : "off"}; right-click to select.`,
      ],
    };
  });
}

/** @returns {Item[]} */
function droppedItems() {
  const now = new Set(app.plan.stations.map((station) => station.station_id));
  return (app.look.pinned?.stations ?? [])
    .filter((station) => !now.has(station.id))
    .map((station) => ({
      ...station,
      id: `pinned:${station.id}`,
      label: "",
      size: sizeFor(station.ports),
      classes: "station dropped",
      badge: "dropped",
      tip: [station.name, `${counted(station.ports, "port")} in the pinned plan only`],
    }));
}

/**
 * @param {Item} item
 * @param {ShowTip} tip
 */
function create(item, tip) {
  const [label, badge] = [el("span"), el("span", { className: "badge" })];
  const face = el("button", { type: "button" }, label, badge);
  face.dataset.id = item.id;
  const icon = L.divIcon({ html: face, className: "marker", iconSize: [0, 0] });
  /** @type {Entry} */
  const entry = {
    face,
    label,
    badge,
    marker: L.marker([item.lat, item.lon], { icon, keyboard: false }).addTo(app.map),
  };
  L.DomEvent.disableClickPropagation(face);
  face.onclick = (event) => {
    event.stopPropagation();
    if (item.pressed !== undefined) act("toggle", item.id);
  };
  face.oncontextmenu = (event) => {
    event.preventDefault();
    setLook({ selected: item.id });
  };
  for (const event of ["mouseenter", "focus"])
    face.addEventListener(event, () => tip(entry.item.tip, entry.marker.getLatLng()));
  for (const event of ["mouseleave", "blur"]) face.addEventListener(event, () => tip());
  return entry;
}

/**
 * @param {MapLayer} layer
 * @param {ShowTip} tip
 */
export function showMarkers(layer, tip) {
  const substations = substationItems().filter((item) => layer.substations || !item.pressed);
  const items = new Map([...droppedItems(), ...substations, ...stationItems()].map((item) => [item.id, item]));
  for (const [id, entry] of markers) {
    if (items.has(id)) continue;
    entry.marker.remove();
    markers.delete(id);
  }
  for (const [id, item] of items) {
    if (!markers.has(id)) markers.set(id, create(item, tip));
    const entry = markers.get(id);
    const selected = id === app.look.selected;
    const signature = JSON.stringify([item, selected]);
    if (signature === entry.signature) continue;
    Object.assign(entry, { item, signature });
    const { face, marker } = entry;
    entry.label.textContent = item.label;
    entry.badge.textContent = item.badge;
    face.className = item.classes + (selected ? " selected" : "");
    face.style.cssText = `--size:${item.size}px;--colour:${item.colour ?? "#8a5a00"}`;
    face.ariaLabel = item.tip.slice(0, 2).join(". ");
    face.ariaPressed = item.pressed?.toString() ?? null;
    marker.setLatLng([item.lat, item.lon]).setZIndexOffset(selected || item.badge ? 1000 : 0);
    if (face.matches(":hover")) tip(item.tip, marker.getLatLng());
  }
}
