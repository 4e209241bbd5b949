// Starts the page's scripts once Dash has drawn the layout and the map.
import { startArea } from "./js/map/area.mjs";
import { app, startActions } from "./js/state/bus.mjs";
import { startControls } from "./js/ui/controls.mjs";
import { startHeadlines } from "./js/ui/headlines.mjs";
import { startMap } from "./js/map/map.mjs";
import { startPanels } from "./js/ui/panels.mjs";
import { startPlanning } from "./js/state/planning.mjs";
import { restore } from "./js/state/links.mjs";
import { startTables } from "./js/ui/tables.mjs";
import "./js/ui/downloads.mjs";
import "./js/ui/uploads.mjs";

const drawControl = await window.chargeplanMap.ready;
app.config = JSON.parse(document.getElementById("page").dataset.start);
app.map = drawControl._map;
app.scenario = app.config.opening;
window.chargeplan = app;
for (const start of [startActions, startControls, startHeadlines, startMap, startPanels, startTables, startPlanning])
  start();
startArea(drawControl);
await restore();
