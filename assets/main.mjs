// Starts the page's scripts once Dash has drawn the layout and the map.
import { app, emit } from "./js/state/bus.mjs";
import { startActions } from "./js/state/dom.mjs";
import { restore } from "./js/state/links.mjs";
import { startPlanning } from "./js/state/planning.mjs";
import { startArea } from "./js/map/area.mjs";
import { startMap } from "./js/map/map.mjs";
import { startControls } from "./js/ui/controls.mjs";
import { startHeadlines } from "./js/ui/headlines.mjs";
import { startPanels } from "./js/ui/panels.mjs";
import { startPlayers } from "./js/ui/player.mjs";
import { startTables } from "./js/ui/tables.mjs";
import { startUndo } from "./js/ui/undo.mjs";
import "./js/ui/downloads.mjs";
import "./js/ui/uploads.mjs";

const drawControl = await window.chargeplanMap.ready;
app.config = JSON.parse(document.getElementById("page").dataset.start);
app.map = drawControl._map;
app.scenario = app.config.opening;
window.chargeplan = app;
window.chargeplanEmit = emit;

startActions();
startUndo();
startControls();
startHeadlines();
startMap();
startPanels();
startPlayers();
startTables();
startPlanning();
startArea(drawControl);
await restore();
