// Starts the page's scripts once Dash has drawn the layout and the map.
import { startArea } from "./js/area.mjs";
import { app, startActions } from "./js/bus.mjs";
import { startControls } from "./js/controls.mjs";
import { startHeadlines } from "./js/headlines.mjs";
import { startMap } from "./js/map.mjs";
import { startPanels } from "./js/panels.mjs";
import { startPlanning } from "./js/planning.mjs";
import { restore } from "./js/links.mjs";
import { startTables } from "./js/tables.mjs";
import "./js/downloads.mjs";
import "./js/uploads.mjs";

const drawControl = await window.chargeplanMap.ready;
app.config = JSON.parse(document.getElementById("page").dataset.start);
app.map = drawControl._map;
app.scenario = app.config.opening;
window.chargeplan = app;
for (const start of [startActions, startControls, startHeadlines, startMap, startPanels, startTables, startPlanning])
  start();
startArea(drawControl);
await restore();
