// The map: its layers and legend, what the pointer is over, and clicks that tick or place sites.
import { addActions, app, emit, on, setLook } from "../state/bus.mjs";
import { act, button, byId, el, say, targetOf } from "../state/dom.mjs";
import { rate } from "../state/numbers.mjs";
import { project } from "../state/roads.mjs";
import { edit, obstacleOf, sitesNow, tick, valueOf } from "../state/scenario.mjs";
import { randomKey } from "../state/server.mjs";
import { placed, roadCanvas } from "./canvas.mjs";
import { currentLayer, hourShare } from "./layers.mjs";
import { showMarkers } from "./markers.mjs";

const OSM_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
const CROWDING = [
  { name: "dense", underPx: 28 },
  { name: "busy", underPx: 60 },
]; // by the room that each station has

/** @type {ReturnType<typeof roadCanvas>} */
let canvas;
/** @type {MapLayer} */
let layer;
/** @type {PlacedSite[]} */
let sites = [];
/** @type {"site" | "substation" | null} */
let placing = null;

const layerChooser = () => /** @type {HTMLSelectElement} */ (byId("layer"));

/** @param {Bounds} bounds */
export const boundsOf = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);

/**
 * Clear of the legend and, on a narrow map, of the banner too.
 * @param {L.LatLngBounds} bounds
 */
export function fit(bounds) {
  const narrow = app.map.getSize().x < 800;
  app.map.fitBounds(bounds, {
    animate: false,
    paddingTopLeft: [narrow ? 50 : 222, 14],
    paddingBottomRight: [222, narrow ? 64 : 14],
  });
}
/** @param {Bounds} bounds */
export const goTo = (bounds) => fit(boundsOf(bounds));

/**
 * @param {(string | false)[]} [lines]
 * @param {L.LatLng} [latlng]
 */
function tip(lines, latlng) {
  const box = byId("tip");
  box.replaceChildren(...(lines ?? []).filter(Boolean).map((line) => el("div", {}, line)));
  if (!lines) return;
  const [point, size] = [app.map.latLngToContainerPoint(latlng), app.map.getSize()];
  const left = point.x + box.offsetWidth + 24 > size.x ? point.x - box.offsetWidth - 20 : point.x + 20;
  box.style.transform = `translate(${left}px, ${Math.max(2, Math.min(point.y - 10, size.y - box.offsetHeight - 2))}px)`;
}

function legend() {
  /** @type {(mark: Child | Child[], label: string) => HTMLElement} */
  const key = (mark, label) => el("li", {}, mark, label);
  /** @param {LineStyle} style */
  const line = ({ colour, width, dashed }) =>
    el("i", { style: `border-top:${width}px ${dashed ? "dashed" : "solid"} ${colour}` });
  /** @param {string} name */
  const symbol = (name) => el("i", { className: `symbol ${name}` });
  const keys = [
    ...layer.styles.filter((style) => style.label).map((style) => key(line(style), style.label)),
    ...(layer.substations ? [key(symbol("diamond"), "substation")] : []),
    key(symbol("disc"), "station, sized by ports"),
    key([symbol("filled"), symbol("hollow")], "site: ticked, unticked"),
    ...(app.look.pinned ? [key(symbol("ring"), "only in the pinned plan")] : []),
  ];
  const stations = (layer.keys ?? []).map(({ colour, label }) => key(line({ colour, width: 4 }), label));
  const open = byId("legend").querySelector("details")?.open ?? innerHeight > 600;
  const content = [
    el("ul", { className: "wrap" }, stations),
    el("ul", {}, keys),
    layer.note && el("p", {}, layer.note),
  ];
  byId("legend").replaceChildren(el("details", { open }, el("summary", {}, layer.title), content));
}

function draw() {
  if (!app.plan) return;
  layer = currentLayer();
  layerChooser().value = app.look.layer;
  canvas.show({ layer, sites });
  showMarkers(layer, tip);
  legend();
}

function refreshSites() {
  const stations = new Set(app.plan?.stations.map((station) => station.station_id));
  sites = sitesNow()
    .filter((site) => !stations.has(site.id))
    .map(placed);
}

/** @param {L.LatLng} latlng */
function siteAt(latlng) {
  const [point, radius] = [project(latlng.lng, latlng.lat), 8 / 2 ** app.map.getZoom()];
  /** @param {PlacedSite} site */
  const distance = (site) => Math.hypot(site.point.x - point.x, site.point.y - point.y);
  return sites.filter((site) => distance(site) < radius).sort((a, b) => distance(a) - distance(b))[0];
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

/** @param {L.LatLng} latlng */
function describe(latlng) {
  const site = siteAt(latlng);
  byId("map-box").classList.toggle("over-site", Boolean(site));
  if (site) {
    const kind = [site.kind_label, obstacleOf(site).toLowerCase()].filter(Boolean).join(", ");
    return [site.name, kind, `Click to ${site.ticked ? "untick" : "tick"}.`];
  }
  const { roads } = app;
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

/** @param {typeof placing} what */
function setPlacing(what) {
  placing = what;
  byId("map-box").classList.toggle("placing", Boolean(what));
  const buttons = [
    button("Use the map's centre", () => place(app.map.getCenter())),
    button("Cancel", () => setPlacing(null)),
  ];
  say("place", what && `Click the map to place the ${what}.`, { buttons });
}

/** @param {L.LatLng} latlng */
function place(latlng) {
  const { lng, lat } = latlng.wrap();
  const [key, noun] = placing === "site" ? ["sites.custom", "Site"] : ["grid.custom", "Substation"];
  const own = {
    id: `custom/${randomKey(1)}`,
    name: `${noun} ${valueOf(key).length + 1}`,
    lon: +lng.toFixed(7),
    lat: +lat.toFixed(7),
  };
  setPlacing(null);
  edit({ [key]: [...valueOf(key), own] });
  if (noun === "Site") {
    const insist = button("Require it", () => {
      say("place");
      edit({ "sites.required": [...valueOf("sites.required"), own.id] });
    });
    say("place", `${own.name} is now a candidate. Rename it or set its ports in the Sites table.`, {
      buttons: [insist],
    });
  }
}

function crowding() {
  if (!app.plan) return;
  const corners = boundsOf(app.plan.bounds);
  const size = app.map.project(corners.getNorthEast()).subtract(app.map.project(corners.getSouthWest()));
  const room = Math.sqrt(Math.abs(size.x * size.y) / app.plan.stations.length);
  byId("map-box").dataset.crowding = CROWDING.find(({ underPx }) => room < underPx)?.name ?? "";
}

export function startMap() {
  const { map } = app;
  map.attributionControl.setPrefix(false).addAttribution(OSM_CREDIT);
  map.createPane("roads").style.cssText = "z-index:350;pointer-events:none";
  canvas = roadCanvas().addTo(map);
  new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());
  map.getContainer().ariaLabel = "Map";
  map.getContainer().role = "region";

  /** @param {L.LeafletMouseEvent} event */
  const busyElsewhere = (event) => !layer || app.drawing || targetOf(event.originalEvent).closest?.(".marker");
  map.on(
    "mousemove",
    (event) => busyElsewhere(event) || event.originalEvent.buttons || tip(describe(event.latlng), event.latlng),
  );
  map.on("mouseout movestart", () => tip());
  map.on("zoomend", crowding);
  map.on("moveend", () => emit("moved"));
  map.on("click", (event) => {
    if (placing) return place(event.latlng);
    const site = !busyElsewhere(event) && siteAt(event.latlng);
    if (site) tick([site], !site.ticked);
    tip();
  });
  document.addEventListener("keydown", (event) => event.key === "Escape" && placing && setPlacing(null));
  layerChooser().onchange = () => setLook({ layer: layerChooser().value });

  /** @type {SiteSettings} */
  let ticks = null;
  on("scenario", () => {
    if (ticks === app.scenario.sites) return;
    ticks = app.scenario.sites;
    refreshSites();
    draw();
  });
  on("plan", (moved) => {
    const bounds = boundsOf(app.plan.bounds);
    if (app.keepView) app.keepView = false;
    else if (
      moved &&
      !(map.getBounds().intersects(bounds) && Math.abs(map.getBoundsZoom(bounds) - map.getZoom()) < 1.5)
    )
      goTo(app.plan.bounds);
    refreshSites();
    crowding();
  });
  on("state years", draw);
  /** @type {(keyof Look)[]} */
  const drawn = ["layer", "hour", "year", "selected", "pinned"];
  on("look", (before) => drawn.some((name) => before[name] !== app.look[name]) && draw());
  addActions({
    goTo,
    place: (what) => {
      if (what === "substation") act("tab", "grid");
      setPlacing(what);
    },
  });
}
