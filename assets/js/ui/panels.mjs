// The tabs under the map. Only the view on screen is asked for, and only when what it shows has changed.
import { addActions, app, emit, on, same, setDisplay } from "../state/bus.mjs";
import { act, afterPaint, all, button, byId, say, setProps } from "../state/dom.mjs";
import { planName, withPlan } from "../state/planning.mjs";
import { Slot, ask } from "../state/server.mjs";
import { aboutView, mount, tabButtons as tabs, valueIn, viewButtons, viewOf } from "../state/tabs.mjs";
import { clickAt } from "./clicks.mjs";

/** @type {(keyof ForTheMap)[]} */
const FOR_THE_MAP = ["portsByYear", "countNext", "safeBets"];

const analyses = new Slot("analysis");
/** @type {Record<string, { question: { plan: string } | null, number: number }>} */
const asked = {};
/** @type {object | null} */
let running = null;
let count = 0;
/**
 * The layer that a view has turned the map to, and the one to go back to.
 * @type {{ layer: string, before: string } | null}
 */
let borrowed = null;

function arrange() {
  for (const tab of tabs()) {
    const name = valueIn(tab);
    const [panel, view, current] = [byId(`panel-${name}`), viewOf(name), name === app.display.tab];
    const { asks, table } = aboutView(name);
    Object.assign(tab, { ariaSelected: current, tabIndex: current ? 0 : -1 });
    panel.classList.toggle("current", current && app.display.open);
    panel.classList.toggle("has-table", table);
    panel.classList.toggle("only-table", !asks);
    panel.dataset.view = view ?? "";
    for (const each of viewButtons(name)) each.ariaPressed = String(valueIn(each) === view);
    for (const tool of all(".toolbar [data-view]", panel)) tool.hidden = !tool.dataset.view.split(" ").includes(view);
  }
}

function refresh(again = false) {
  const { tab, selected, year, pinned, open } = app.display;
  const [view, about] = [viewOf(tab), aboutView(tab)];
  if (!app.plan || !open || !about.asks) return;
  const question = {
    views: { [tab]: view },
    plan: app.key,
    selected,
    outage: about.followsOutage ? app.state.off : [],
    ...(view === "phasing" && { year }),
    ...(tab === "compare" && { pinned }),
  };
  if (!again && same(question, asked[tab]?.question)) return;
  asked[tab] = { question, number: ++count };
  byId(`panel-${tab}`).ariaBusy = "true";
  mount(`${tab}-chart`);
  setProps(`${tab}-ask`, { data: { ...question, number: count } });
}

/** @param {JobProgress} progress */
function showProgress({ done }) {
  const [words] = all(".panel.current .working");
  if (done) words?.style.setProperty("--done", `${100 * done}%`);
}

/** @param {object} needs */
async function analyse(needs) {
  if (same(needs, running)) return;
  running = needs;
  try {
    if (!(await analyses.run({ task: "analysis", ...needs }, showProgress))) return;
    running = null;
    refresh(true);
  } catch (error) {
    const retry = button("Try again", () => {
      say("analysis");
      refresh(true);
    });
    running = null;
    byId(`panel-${app.display.tab}`).ariaBusy = "false";
    if (error.gone) return emit("gone");
    say("analysis", error.message, { problem: true, buttons: [retry] });
  }
}

/**
 * @param {string} tab
 * @param {TabReply} reply
 */
function told(tab, reply) {
  if (reply.ask !== asked[tab]?.number) return;
  const panel = byId(`panel-${tab}`);
  panel.ariaBusy = String(Boolean(reply.needs));
  panel.classList.toggle("has-chart", Boolean(reply.chart));
  panel.classList.toggle("no-table", Boolean(reply.noTable));
  const { width, height } = reply.chart || {};
  panel.style.cssText = height ? `--chart-width:${width}px;--chart-height:${height}px` : "";
  if (reply.gone) emit("gone");
  if (reply.needs) {
    asked[tab].question = null; // so that it is asked again on coming back to this tab
    if (tab === app.display.tab) analyse(reply.needs);
  }
  const forMap = FOR_THE_MAP.filter((name) => reply[name]).map((name) => [name, reply[name]]);
  if (forMap.length && asked[tab].question?.plan === app.key) {
    Object.assign(app, Object.fromEntries(forMap));
    emit("told");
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

/**
 * Dash misses a change of size that comes while a figure is being drawn.
 * @param {string} tab
 */
function fitChart(tab) {
  const [plot] = all(`#${tab}-chart .js-plotly-plot`);
  const drawn = plot?.querySelector(".main-svg")?.getBoundingClientRect();
  if (!drawn || !plot.clientWidth) return;
  if (Math.abs(drawn.width - plot.clientWidth) + Math.abs(drawn.height - plot.clientHeight) > 2) {
    window.Plotly.Plots.resize(plot);
  }
}

/** @param {[tab: string, view?: string | null]} place */
function show([tab, view]) {
  const views = view ? { ...app.display.views, [tab]: view } : app.display.views;
  const own = borrowed?.layer === app.display.layer ? borrowed.before : app.display.layer;
  const { layer } = aboutView(tab, viewOf(tab, views));
  borrowed = layer && { layer, before: own };
  setDisplay({ tab, views, layer: layer ?? own, year: undefined, open: true });
}

/** @param {boolean} today whether to pin the existing chargers in place of the plan */
async function pin(today) {
  say("pin", today ? "Assessing today's chargers…" : "Pinning…", { stay: true });
  try {
    const pinned = await withPlan(async () => {
      const about = { plan: app.key, name: planName(), today };
      running = null; // this job takes the place of a tab's
      const made = await analyses.run({ task: "analysis", analysis: today ? "today" : "phasing", plan: app.key });
      return made && ask("pin", about);
    });
    if (pinned) setDisplay({ pinned });
    say("pin", pinned && !today && "Pinned. Change anything, and the Compare tab and the map show the difference.");
  } catch (error) {
    say("pin");
    throw error;
  }
}

export function startPanels() {
  const later = afterPaint(refresh);
  arrange();
  on("display", arrange);
  on("display state", later);
  on("plan", () => FOR_THE_MAP.forEach((name) => (app[name] = null)));
  let wasNormal = true;
  on("state", () => {
    const normal = app.state.isNormal;
    if (wasNormal && !normal && !app.display.views.stations)
      setDisplay({ views: { ...app.display.views, stations: "coping" } });
    wasNormal = normal;
  });
  for (const tab of tabs()) {
    on(`told:${valueIn(tab)}`, (reply) => told(valueIn(tab), reply));
    on(`clicked:${valueIn(tab)}`, (click) => click && clicked(valueIn(tab), click));
    const chart = byId(`${valueIn(tab)}-chart-box`);
    const fit = afterPaint(() => fitChart(valueIn(tab)));
    new ResizeObserver(fit).observe(chart);
    new MutationObserver(fit).observe(chart, { subtree: true, attributeFilter: ["width", "height"] });
    tab.onkeydown = (event) => {
      const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
      if (!step) return;
      const next = tabs().at((tabs().indexOf(tab) + step) % tabs().length);
      next.focus();
      next.click();
    };
  }
  addActions({
    show,
    tab: (tab) => show([tab]),
    view: (view) => show([app.display.tab, view]),
    select: (id) => setDisplay({ selected: id ?? undefined }),
    year: (year) => setDisplay({ year }),
    layer: (layer) => setDisplay({ layer }),
    pin: () => pin(false),
    unpin: () => setDisplay({ pinned: undefined }),
    async compareToday() {
      await pin(true);
      show(["compare"]);
    },
  });
}
