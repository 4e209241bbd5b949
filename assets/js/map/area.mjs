// The drawn area: Leaflet.draw's shapes and the scenario's polygon, kept the same.
import { addActions, app, on, same } from "../state/bus.mjs";
import { all, button, byId, say } from "../state/dom.mjs";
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

/**
 * An area away from the plan on screen is a new plan, and starts from the recommended settings.
 * @param {Changes} changes
 * @param {L.LatLngBounds | null} bounds
 */
function takeArea(changes, bounds) {
  if (!app.plan || bounds?.intersects(boundsOf(app.plan.bounds))) return edit(changes);
  const [before, { fresh, opening }] = [app.scenario, app.config];
  /** @param {Scenario} scenario */
  const settingsOf = (scenario) => ({
    ...scenario,
    name: "",
    area: fresh.area,
    outage: fresh.outage,
    solution: fresh.solution,
  });
  const wereOwn = [fresh, opening].every((given) => !same(settingsOf(given), settingsOf(before)));
  replace(changed({ ...fresh, area: before.area }, changes));
  const keep = button("Keep my settings", () => {
    say("area");
    replace({ ...settingsOf(before), name: app.scenario.name, area: app.scenario.area });
  });
  say("area", wereOwn && "A new area starts from the recommended settings.", { buttons: [keep] });
}

/** @param {Polygon} polygon */
const takePolygon = (polygon) => takeArea({ "area.polygon": polygon }, L.geoJSON(polygon).getBounds());

/** @param {Rings[]} parts */
function setArea(parts) {
  const { polygon, shift } = polygonOf(parts);
  if (shift) app.map.panTo([app.map.getCenter().lat, app.map.getCenter().lng - shift], { animate: false });
  takePolygon(polygon);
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
  on("plan", words);

  for (const { bounds } of app.config.extracts.filter((extract) => extract.bounds.length)) {
    L.rectangle(boundsOf(bounds), {
      color: "#8a96a3",
      weight: 1,
      dashArray: "2 5",
      fill: false,
      interactive: false,
    }).addTo(map);
  }
  const showArea = () => group.getLayers().length && fit(group.getBounds());
  addActions({
    deleteArea,
    draw: (shape) => all(`.leaflet-draw-draw-${shape}`)[0].click(),
    areaFromView: () => setArea([coordinates(L.rectangle(map.getBounds().pad(-0.2)))]),
    outline(polygon) {
      takePolygon(polygon);
      showArea();
    },
    open(scenario) {
      replace(scenario);
      showArea();
    },
    extract({ id, name, bounds }) {
      const given = [app.config.opening, ...app.config.extracts].some((each) => each.name === app.scenario.name);
      /** @type {Changes} */
      const changes = { "area.polygon": null, "area.extract": id, ...(given && { name: name.split(".")[0] }) };
      takeArea(changes, bounds.length ? boundsOf(bounds) : null);
      if (bounds.length) goTo(bounds);
    },
  });
}
