// The drawn area: Leaflet.draw's shapes and the scenario's polygon, kept the same.
import { addActions, app, on, same } from "../state/bus.mjs";
import { all, button, byId, el, say, setProps } from "../state/dom.mjs";
import { number } from "../state/numbers.mjs";
import { changed, edit, replace } from "../state/scenario.mjs";
import { boundsOf, fit, goTo } from "./map.mjs";
import { isRectangle, partsOf, polygonOf } from "./shapes.mjs";

/** @param {Rings} rings */
function shapeOf(rings) {
  const latlngs = rings.map((ring) => ring.slice(0, -1).map(([lon, lat]) => L.latLng(lat, lon)));
  const style = app.config.outline;
  return isRectangle(rings) ? L.rectangle(L.latLngBounds(latlngs[0]), style) : L.polygon(latlngs, style);
}

/** @param {L.Layer} shape */
const coordinates = (shape) =>
  /** @type {Rings} */ (/** @type {L.Polygon} */ (shape).toGeoJSON(7).geometry.coordinates);

/** @type {Map<string, Bounds>} */
const chosenExtracts = new Map();
/** @type {Scenario | null} */
let startedAfresh = null;

/** Of the settings' area, which is not that of the plan on screen if it has none yet. */
function boundsNow() {
  const { polygon, extract } = app.scenario.area;
  return polygon ? L.geoJSON(polygon).getBounds() : boundsOf(chosenExtracts.get(extract) ?? app.plan.bounds);
}

/** Once the planner has worked on the new area, going back to the old settings would lose that work. */
function withdrawOldSettings() {
  if (!startedAfresh || same({ ...app.scenario, name: "" }, { ...startedAfresh, name: "" })) return;
  startedAfresh = null;
  say("area");
}

/**
 * An area away from the present one is a new plan, and starts from the recommended settings.
 * @param {Changes} changes
 * @param {L.LatLngBounds | null} bounds
 * @param {string} [name] of the place, which the plan takes unless the planner has named it
 */
function takeArea(changes, bounds, name) {
  const [before, { fresh, opening, extracts }] = [app.scenario, app.config];
  const named = name ? { ...changes, name: name.slice(0, app.config.limits.nameLength) } : changes;
  if (!app.plan || bounds?.intersects(boundsNow())) {
    return edit([fresh, opening, ...extracts].some((given) => given.name === before.name) ? named : changes);
  }
  /** @param {Scenario} scenario */
  const settingsOf = (scenario) => ({
    ...scenario,
    name: "",
    area: fresh.area,
    outage: fresh.outage,
    solution: fresh.solution,
  });
  const wereOwn = [fresh, opening].every((given) => !same(settingsOf(given), settingsOf(before)));
  replace(changed({ ...fresh, area: before.area }, named));
  startedAfresh = app.scenario;
  const keep = button("Keep my settings", () =>
    replace({ ...settingsOf(before), name: app.scenario.name, area: app.scenario.area }),
  );
  say("area", wereOwn && "A new area starts from the recommended settings.", { buttons: [keep] });
}

/** @type {(polygon: Polygon, name?: string) => void} */
const takePolygon = (polygon, name) => takeArea({ "area.polygon": polygon }, L.geoJSON(polygon).getBounds(), name);

/** @param {Rings[]} parts */
function setArea(parts) {
  const { polygon, shift } = polygonOf(parts);
  if (shift) app.map.panTo([app.map.getCenter().lat, app.map.getCenter().lng - shift], { animate: false });
  takePolygon(polygon);
}

/**
 * Within it, a drawn area needs no download.
 * @param {Config["extracts"][number]} extract
 */
function edgeOf({ bounds }) {
  const box = boundsOf(bounds);
  const words = L.divIcon({
    html: el("span", {}, "Roads at hand, with no download"),
    className: "edge",
    iconSize: [0, 0],
  });
  return [
    L.rectangle(box, { color: "#55616e", weight: 1, dashArray: "2 5", fill: false, interactive: false }),
    L.marker(box.getSouthWest(), { icon: words, interactive: false, keyboard: false }),
  ];
}

function sourceInWords() {
  const extract = app.config.extracts.find((each) => each.id === app.plan.extract);
  if (extract) return extract.example ? "the bundled map" : extract.name;
  return app.plan.extract ? "your extract" : "OpenStreetMap";
}

function words() {
  const km = number(app.plan.roadKm, app.plan.roadKm < 100 ? 1 : 0);
  const part = app.scenario.area.polygon ? " in the area, from" : ": all of";
  byId("area-words").textContent = `${km} km of road${part} ${sourceInWords()}.`;
}

/** @param {DrawControl} control */
export function startArea(control) {
  const { map } = app;
  const group = control.options.edit.featureGroup;

  function deleteArea() {
    if (!app.scenario.area.polygon) return;
    if (app.plan?.extract) return edit({ "area.polygon": null, "area.extract": app.plan.extract });
    group.clearLayers();
    say("area", "The area is deleted. Its plan stays until you draw another.");
  }

  map.on("draw:created", (event) => setArea([coordinates(event.layer)]));
  map.on("draw:edited draw:deleted", () =>
    group.getLayers().length ? setArea(group.getLayers().map(coordinates)) : deleteArea(),
  );
  map.on("draw:drawstart draw:editstart draw:deletestart", () => {
    app.drawing = true;
    byId("map-box").classList.add("drawing");
  });
  map.on("draw:drawstop draw:editstop draw:deletestop", () => {
    byId("map-box").classList.remove("drawing");
    setTimeout(() => (app.drawing = false), 100); // the click that ends a shape must not tick a site
  });

  /** @type {Polygon | null} */
  let shown = null;
  const mirror = () => {
    shown = app.scenario.area.polygon;
    group.clearLayers();
    partsOf(shown).forEach((rings) => group.addLayer(shapeOf(rings)));
  };
  on("scenario", () => same(app.scenario.area.polygon, shown) || mirror());
  map.on("draw:created", () => setTimeout(mirror)); // the control adds a copy of its own
  on("scenario", withdrawOldSettings);
  on("plan", words);
  on(
    "plan",
    (moved) => moved && byId("search-results").querySelector("p") && setProps("search-results", { children: [] }),
  );

  const atHand = L.layerGroup(app.config.extracts.filter((extract) => extract.bounds.length).flatMap(edgeOf));
  map.on("draw:drawstart draw:editstart", () => atHand.addTo(map));
  map.on("draw:drawstop draw:editstop", () => atHand.remove());
  const showArea = () => group.getLayers().length && fit(group.getBounds());
  /** @type {typeof takePolygon} */
  const takeOutline = (polygon, name) => {
    takePolygon(polygon, name);
    showArea();
  };
  addActions({
    deleteArea,
    draw: (shape) => all(`.leaflet-draw-draw-${shape}`)[0].click(),
    areaFromView: () => setArea([coordinates(L.rectangle(map.getBounds().pad(-0.2)))]),
    outline: takeOutline,
    planPlace: ({ outline, name }) => takeOutline(outline, name),
    open(scenario) {
      replace(scenario);
      showArea();
    },
    extract({ id, name, bounds }) {
      takeArea({ "area.polygon": null, "area.extract": id }, bounds.length ? boundsOf(bounds) : null, name);
      if (bounds.length) chosenExtracts.set(id, bounds);
      if (bounds.length) goTo(bounds);
    },
  });
}
