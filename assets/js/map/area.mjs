// The drawn area: Leaflet.draw's shapes and the scenario's polygon, kept the same.
import { actions, app, byId, number, on, same, say } from "../state/bus.mjs";
import { boundsOf, fit, goTo } from "./map.mjs";
import { edit, replace } from "../state/scenario.mjs";

const STYLE = { color: "#1b2733", weight: 2, opacity: 0.9, fillOpacity: 0.02 };
const partsOf = (polygon) => (!polygon ? [] : polygon.type === "Polygon" ? [polygon.coordinates] : polygon.coordinates);

function shapeOf(rings) {
  const latlngs = rings.map((ring) => ring.slice(0, -1).map(([lon, lat]) => [lat, lon]));
  const distinct = (axis) => new Set(latlngs[0].map((corner) => corner[axis])).size;
  const upright = latlngs.length === 1 && latlngs[0].length === 4 && distinct(0) === 2 && distinct(1) === 2;
  const uncrossed =
    latlngs[0][0].some((value, axis) => value === latlngs[0][1][axis]) &&
    latlngs[0][1].some((value, axis) => value === latlngs[0][2][axis]);
  return upright && uncrossed ? L.rectangle(latlngs[0], STYLE) : L.polygon(latlngs, STYLE);
}

/** Leaflet's longitudes run on past 180 when the map is panned round the world. */
function setArea(parts) {
  const longitudes = parts.flat(2).map(([lon]) => lon);
  const shift = 360 * Math.round((Math.min(...longitudes) + Math.max(...longitudes)) / 720);
  const coordinates = parts.map((rings) =>
    rings.map((ring) => ring.map(([lon, lat]) => [+(lon - shift).toFixed(7), lat])),
  );
  if (shift) app.map.panTo([app.map.getCenter().lat, app.map.getCenter().lng - shift], { animate: false });
  edit({
    "area.polygon":
      parts.length === 1 ? { type: "Polygon", coordinates: coordinates[0] } : { type: "MultiPolygon", coordinates },
  });
}

function words() {
  const { plan, scenario, config } = app;
  const extract = config.extracts.find((each) => each.id === plan.extract);
  const source = extract?.example
    ? "the bundled map"
    : extract
      ? extract.name
      : plan.extract
        ? "your extract"
        : "OpenStreetMap";
  byId("area-words").textContent =
    `${number(plan.roadKm, plan.roadKm < 100 ? 1 : 0)} km of road${scenario.area.polygon ? " in the area, from" : ": all of"} ${source}.`;
}

export function startArea(control) {
  const { map } = app;
  const group = control.options.edit.featureGroup;
  const coordinates = (shape) => shape.toGeoJSON(7).geometry.coordinates;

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
  Object.assign(actions, {
    deleteArea,
    draw: (shape) => document.querySelector(`.leaflet-draw-draw-${shape}`).click(),
    areaFromView: () => setArea([coordinates(L.rectangle(map.getBounds().pad(-0.2)))]),
    outline(polygon) {
      edit({ "area.polygon": polygon });
      showArea();
    },
    open(scenario) {
      replace(scenario);
      showArea();
    },
    extract({ id, name, bounds }) {
      const given = [app.config.opening, ...app.config.extracts].some((each) => each.name === app.scenario.name);
      edit({ "area.polygon": null, "area.extract": id, ...(given && { name: name.split(".")[0] }) });
      if (bounds.length) goTo(bounds);
    },
  });
}
