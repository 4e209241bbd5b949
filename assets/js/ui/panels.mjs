// The tabs under the map. Only the view on screen is asked for, and only when what it shows has changed.
import { addActions, app, emit, on, same, setLook } from "../state/bus.mjs";
import { act, afterPaint, all, button, byId, say, setProps } from "../state/dom.mjs";
import { withPlan } from "../state/planning.mjs";
import { Slot, ask } from "../state/server.mjs";
import { clickAt } from "./clicks.mjs";

const studies = new Slot("study");
/** @type {Record<string, { question: { plan: string } | null, number: number }>} */
const asked = {};
/** @type {object | null} */
let studying = null;
let count = 0;
let layerBeforeGrid = "";

const tabs = () => all("[role=tab]");
/** @type {(node: HTMLElement) => string} */
const valueIn = (node) => JSON.parse(node.dataset.value);
/** @param {string} tab */
const viewButtons = (tab) => all("[data-do=view]", byId(`panel-${tab}`));

/** @param {string} tab */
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
    for (const each of viewButtons(name)) each.ariaPressed = String(valueIn(each) === view);
    for (const tool of all(".toolbar [data-view]", panel)) tool.hidden = !tool.dataset.view.split(" ").includes(view);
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
  byId(`panel-${tab}`).ariaBusy = "true";
  setProps(`${tab}-ask`, { data: { ...question, number: count } });
}

/** @param {object} needs */
async function study(needs) {
  if (same(needs, studying)) return;
  studying = needs;
  try {
    if (!(await studies.run({ task: "study", ...needs }))) return;
    studying = null;
    refresh(true);
  } catch (error) {
    const retry = button("Try again", () => {
      say("study");
      refresh(true);
    });
    studying = null;
    byId(`panel-${app.look.tab}`).ariaBusy = "false";
    say("study", error.message, { problem: true, buttons: [retry] });
  }
}

/**
 * @param {string} tab
 * @param {TabNews} news
 */
function told(tab, news) {
  if (news.ask !== asked[tab]?.number) return;
  const panel = byId(`panel-${tab}`);
  panel.ariaBusy = String(Boolean(news.needs));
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

/**
 * @param {string} tab
 * @param {{ points: ChartPoint[] }} clickData
 */
function clicked(tab, { points: [point] }) {
  const [plot] = /** @type {(HTMLElement & { data: Trace[] })[]} */ (all(`#${tab}-chart .js-plotly-plot`));
  const click = clickAt(plot.data[point.curveNumber], point);
  if (click) act(click.action, click.value);
  setProps(`${tab}-chart`, { clickData: null }); // or the same point could not be clicked twice
}

/** @param {string} tab */
function chooseTab(tab) {
  let { layer } = app.look;
  if (tab === "grid" && layer !== "grid") {
    layerBeforeGrid = layer;
    layer = "grid";
  } else if (tab !== "grid" && layerBeforeGrid) {
    if (layer === "grid") layer = layerBeforeGrid;
    layerBeforeGrid = "";
  }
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
    const normal = app.state.isNormal;
    if (wasNormal && !normal && !app.look.views.stations) setLook({ views: { ...app.look.views, stations: "coping" } });
    wasNormal = normal;
  });
  for (const tab of tabs()) {
    on(`told:${valueIn(tab)}`, (news) => told(valueIn(tab), news));
    on(`clicked:${valueIn(tab)}`, (click) => click && clicked(valueIn(tab), click));
    tab.onkeydown = (event) => {
      const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
      if (!step) return;
      const next = tabs().at((tabs().indexOf(tab) + step) % tabs().length);
      next.focus();
      next.click();
    };
  }
  addActions({
    tab: chooseTab,
    view: (view) => setLook({ views: { ...app.look.views, [app.look.tab]: view }, year: undefined }),
    select: (id) => setLook({ selected: id ?? undefined }),
    year: (year) => setLook({ year }),
    pin,
    unpin: () => setLook({ pinned: undefined }),
    async compare() {
      chooseTab("compare");
      if (!app.look.pinned) await pin();
    },
    enlarge() {
      byId("enlarge").textContent = document.body.classList.toggle("enlarged") ? "Shrink" : "Enlarge";
    },
  });
}
