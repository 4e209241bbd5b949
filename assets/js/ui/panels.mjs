// The tabs under the map. Only the view on screen is asked for, and only when what it shows has changed.
import { act, actions, afterPaint, app, button, byId, emit, on, same, say, setLook, setProps } from "../state/bus.mjs";
import { withPlan } from "../state/planning.mjs";
import { startPlayer } from "./player.mjs";
import { Slot, ask } from "../state/server.mjs";

const studies = new Slot("study");
const asked = {};
let studying = null;
let count = 0;
let layerBeforeGrid = null;

const tabs = () => [...document.querySelectorAll("[role=tab]")];
const valueIn = (node) => JSON.parse(node.dataset.value);
const viewButtons = (tab) => [...byId(`panel-${tab}`).querySelectorAll("[data-do=view]")];

export function viewOf(tab) {
  const names = viewButtons(tab).map(valueIn);
  return names.includes(app.look.views[tab]) ? app.look.views[tab] : names[0];
}

function arrange() {
  if (!byId(`tab-${app.look.tab}`)) app.look.tab = "stations";
  for (const tab of tabs()) {
    const name = valueIn(tab);
    const [panel, view, current] = [byId(`panel-${name}`), viewOf(name), name === app.look.tab];
    Object.assign(tab, { ariaSelected: current, tabIndex: current ? 0 : -1 });
    panel.classList.toggle("current", current);
    panel.dataset.view = view ?? "";
    viewButtons(name).forEach((each) => (each.ariaPressed = valueIn(each) === view));
    panel
      .querySelectorAll(".toolbar [data-view]")
      .forEach((tool) => (tool.hidden = !tool.dataset.view.split(" ").includes(view)));
  }
}

function refresh(again = false) {
  const { tab, selected, year, pinned } = app.look;
  const view = viewOf(tab);
  if (!app.plan || !view) return;
  const bare = view === "coping" || view === "list"; // only a table, which the scripts fill
  const followsOutage = !["stations", "outages", "growth", "compare"].includes(tab);
  const question = {
    views: { [tab]: view },
    plan: app.key,
    ...(!bare && { selected, outage: followsOutage ? app.state.off : [] }),
    ...(view === "phasing" && { year }),
    ...(tab === "compare" && { pinned }),
  };
  if (!again && same(question, asked[tab]?.question)) return;
  asked[tab] = { question, number: ++count };
  byId(`panel-${tab}`).ariaBusy = true;
  setProps(`${tab}-ask`, { data: { ...question, number: count } });
}

async function study(needs) {
  if (same(needs, studying)) return;
  studying = needs;
  try {
    if (!(await studies.run({ task: "study", ...needs }))) return;
    studying = null;
    refresh(true);
  } catch (error) {
    const retry = button("Try again", () => (say("study"), refresh(true)));
    [studying, byId(`panel-${app.look.tab}`).ariaBusy] = [null, false];
    say("study", error.message, { problem: true, buttons: [retry] });
  }
}

function told(tab, news) {
  if (news.ask !== asked[tab]?.number) return;
  const panel = byId(`panel-${tab}`);
  panel.ariaBusy = Boolean(news.needs);
  panel.classList.toggle("has-chart", Boolean(news.chart));
  const { width, height } = news.chart || {};
  panel.style.cssText = height ? `--chart-width:${width}px;--chart-height:${height}px` : "";
  if (news.gone) emit("gone");
  if (news.needs) {
    asked[tab].question = null; // so that it is asked again on coming back to this tab
    if (tab === app.look.tab) study(news.needs);
  }
  if (news.portsByYear && asked[tab].question?.plan === app.key) {
    app.portsByYear = news.portsByYear;
    emit("years");
  }
}

/** Charts name stations by label: "S3" selects one, and "S3+S7 out" switches them off. */
function clicked(tab, { points: [point] }) {
  const idOf = (label) => app.plan.stations.find((station) => station.label === label)?.station_id;
  const line = document.querySelector(`#${tab}-chart .js-plotly-plot`).data[point.curveNumber].meta;
  if (String(point.y).endsWith(" out")) act("outage", point.y.slice(0, -4).split("+").map(idOf).filter(Boolean));
  else if (idOf(line ?? point.x)) setLook({ selected: idOf(line ?? point.x) });
  else if (viewOf(tab) === "phasing") setLook({ year: point.x });
  setProps(`${tab}-chart`, { clickData: null }); // or the same point could not be clicked twice
}

function chooseTab(tab) {
  let { layer } = app.look;
  if (tab === "grid" && layer !== "grid") [layerBeforeGrid, layer] = [layer, "grid"];
  else if (tab !== "grid" && layerBeforeGrid)
    [layer, layerBeforeGrid] = [layer === "grid" ? layerBeforeGrid : layer, null];
  setLook({ tab, layer, year: undefined });
}

async function pin() {
  setLook({ pinned: await withPlan(() => ask("pin", { plan: app.key, name: app.scenario.name })) });
  say("pin", "Pinned. Change anything, and the Compare tab and the map show the difference.");
}

export function startPanels() {
  const later = afterPaint(refresh);
  arrange();
  on("look", arrange);
  on("look state", later);
  on("plan", () => (app.portsByYear = null));
  let wasNormal = true;
  on("state", () => {
    const normal = app.state.level === "N-0";
    if (wasNormal && !normal && !app.look.views.stations) setLook({ views: { ...app.look.views, stations: "coping" } });
    wasNormal = normal;
  });
  for (const tab of tabs()) {
    on(`told:${valueIn(tab)}`, (news) => told(valueIn(tab), news));
    on(`clicked:${valueIn(tab)}`, (click) => click && clicked(valueIn(tab), click));
    tab.onkeydown = (event) => {
      const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
      const next = step && tabs().at((tabs().indexOf(tab) + step) % tabs().length);
      if (next) (next.focus(), next.click());
    };
  }
  startPlayer("year", {
    title: "Year",
    range: () => ({ last: app.plan.years, resting: app.plan.years }),
    words: (year) => `Year ${year}`,
    stepMs: 900,
  });
  Object.assign(actions, {
    tab: chooseTab,
    view: (view) => setLook({ views: { ...app.look.views, [app.look.tab]: view }, year: undefined }),
    select: (id) => setLook({ selected: id ?? undefined }),
    year: (year) => setLook({ year }),
    pin,
    unpin: () => setLook({ pinned: undefined }),
    compare: () => (chooseTab("compare"), app.look.pinned || pin()),
    enlarge() {
      byId("enlarge").textContent = document.body.classList.toggle("enlarged") ? "Shrink" : "Enlarge";
    },
  });
}
