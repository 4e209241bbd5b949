// The map: what it shows, where it looks, and what a click on it does.
import { addActions, app, emit, on, setDisplay } from "../state/bus.mjs";
import { act, afterPaint, byId, isPhone, targetOf } from "../state/dom.mjs";
import { sitesNow, tick } from "../state/scenario.mjs";
import { placed, roadCanvas } from "./canvas.mjs";
import { kerbside } from "./dots.mjs";
import { currentLayer } from "./layers.mjs";
import { showLegend, tip } from "./legend.mjs";
import { showMarkers } from "./markers.mjs";
import { placeAt, startPlacing } from "./placing.mjs";
import { describe, pick } from "./pointer.mjs";

const OSM_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
const SITES_ZOOM = 14; // farther out, sites show only beside their table
const STREET_ZOOM = 15;
const MARGIN_PX = 26;

/** @type {ReturnType<typeof roadCanvas>} */
let canvas;
/** @type {Scene} */
let scene;
/** @type {PlacedSite[]} */
let sites = [];
/**
 * What was last fitted, until the planner moves the map. It is fitted again when the map changes size.
 * @type {L.LatLngBounds | null}
 */
let fitted = null;

const layerChooser = () => /** @type {HTMLSelectElement} */ (byId("layer"));

/** @param {Bounds} bounds */
export const boundsOf = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);

/** @param {L.LatLngBounds} bounds */
export function fit(bounds) {
  app.map.invalidateSize();
  app.map.fitBounds(bounds, { animate: false, padding: [MARGIN_PX, MARGIN_PX] });
  fitted = bounds;
}

/** @param {Bounds} bounds */
export const goTo = (bounds) => fit(boundsOf(bounds));

function showsSites() {
  const { tab, open } = app.display;
  return (open && tab === "sites") || (app.map.getZoom() >= SITES_ZOOM && !isPhone());
}

function draw() {
  if (!app.plan) return;
  const layer = currentLayer();
  scene = { layer, dots: [...(layer.dots ?? []), ...kerbside(app)], sites: showsSites() ? sites : [] };
  layerChooser().value = app.display.layer;
  byId("hour-player").hidden = !layer.hourly;
  canvas.show(scene);
  showMarkers(layer);
  showLegend(scene);
}

function refreshSites() {
  const stations = new Set(app.plan?.stations.map((station) => station.station_id));
  sites = sitesNow()
    .filter((site) => !stations.has(site.id))
    .map(placed);
}

/** Bring what a table or a chart has selected into view. */
function showSelected() {
  const { plan, display, map } = app;
  const found =
    plan?.stations.find((each) => each.station_id === display.selected) ??
    plan?.kerbside.find((each) => each.charger_id === display.selected) ??
    plan?.counts.find((each) => each.id === display.selected);
  if (found && !map.getBounds().contains([found.lat, found.lon])) map.panTo([found.lat, found.lon]);
}

function followPointer() {
  const { map } = app;
  /** @param {L.LeafletMouseEvent} event */
  const busyElsewhere = (event) => !scene || app.drawing || targetOf(event.originalEvent).closest?.(".marker");
  map.on("mousemove", (event) => {
    if (busyElsewhere(event) || event.originalEvent.buttons) return;
    byId("map-box").classList.toggle("over-site", Object.values(pick(scene, event.latlng)).some(Boolean));
    tip(describe(scene, event.latlng), event.latlng);
  });
  map.on("mouseout movestart", () => tip());
  map.on("click", (event) => {
    if (placeAt(event.latlng) || busyElsewhere(event)) return;
    const { dot, site } = pick(scene, event.latlng);
    if (site) tick([site], !site.ticked);
    else act("select", dot?.id);
    tip();
  });
}

function followSize() {
  const { map } = app;
  map.on("dragstart zoomstart", () => (fitted = null));
  map.getContainer().addEventListener("keydown", (event) => event.key.startsWith("Arrow") && (fitted = null));
  new ResizeObserver(() => {
    if (fitted && !app.drawing) fit(fitted);
    else map.invalidateSize();
  }).observe(map.getContainer());
}

export function startMap() {
  const { map } = app;
  map.attributionControl.setPrefix(false).addAttribution(OSM_CREDIT);
  map.createPane("roads").style.cssText = "z-index:350;pointer-events:none";
  canvas = roadCanvas().addTo(map);
  map.getContainer().ariaLabel = "Map";
  map.getContainer().role = "region";
  app.isFitted = () => Boolean(fitted?.equals(boundsOf(app.plan.focus)));
  followPointer();
  followSize();
  startPlacing();
  map.on("zoomend", () => {
    if (scene && showsSites() !== scene.sites.length > 0) draw();
    else if (scene) {
      showMarkers(scene.layer);
      showLegend(scene);
    }
  });
  map.on("moveend", () => emit("moved"));
  on(
    "moved",
    afterPaint(() => scene && showMarkers(scene.layer)), // labels keep clear of the edge
  );
  layerChooser().onchange = () => setDisplay({ layer: layerChooser().value });

  /** @type {SiteSettings} */
  let ticks = null;
  on("scenario", () => {
    if (ticks === app.scenario.sites) return;
    ticks = app.scenario.sites;
    refreshSites();
    draw();
  });
  /** @type {L.LatLngBounds} */
  let focus = null;
  on("plan", (moved) => {
    const bounds = boundsOf(app.plan.focus);
    const inView = map.getBounds().contains(bounds) && map.getBoundsZoom(bounds) - map.getZoom() < 1;
    const followsPlan = focus && fitted?.equals(focus);
    focus = bounds;
    scene = null; // the old one does not suit the new roads
    canvas.show(null);
    if (app.keepView) [app.keepView, fitted] = [false, null];
    else if (moved ? fitted || !inView : followsPlan && !map.getBounds().contains(bounds)) fit(bounds);
    else if (followsPlan) fitted = bounds;
    refreshSites();
  });
  on("state told", draw);
  /** @type {(keyof Display)[]} */
  const drawn = ["layer", "hour", "year", "selected", "pinned", "tab", "views", "open"];
  on("display", (before) => {
    if (drawn.some((name) => before[name] !== app.display[name])) draw();
    if (before.selected !== app.display.selected) showSelected();
  });
  addActions({
    goTo,
    fit: () => app.plan && goTo(app.plan.focus),
    lookAt([lon, lat]) {
      fitted = null;
      map.setView([lat, lon], Math.max(map.getZoom(), STREET_ZOOM));
    },
  });
}
