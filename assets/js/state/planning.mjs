// Keeping the plan on screen in step with the scenario. A failure leaves the last plan where it is.
import { act, actions, app, button, byId, el, emit, on, refusal, same, say } from "./bus.mjs";
import { Roads } from "../map/roads.mjs";
import { history, show } from "./scenario.mjs";
import { Slot, ask, unpacked } from "./server.mjs";

const slot = new Slot("plan");
let asked = null; // the settings last sent
let planned = null; // the settings of the finished plan on screen
let shownOutage = null;
let turn = 0; // replies to anything but the newest request are dropped
let planning = false;
let switching = 0;

const settings = () => JSON.stringify({ ...app.scenario, name: undefined, outage: undefined });
export const isCurrent = () => planned === settings();

function progress(words, done) {
  byId("progress").replaceChildren(
    el("span", {}, words),
    planning ? el("progress", { value: done, ariaLabel: "Progress" }) : "",
  );
  Object.assign(document.body.dataset, { planning, busy: planning || switching > 0, stale: !planning && !isCurrent() });
  emit("busy");
}

function rest() {
  const { plan } = app;
  const verdict = plan?.status === "optimal" ? "Solved: proven optimal" : "Solved: the best found in the time";
  const stale =
    document.body.dataset.draft === "true"
      ? "A first plan: the search did not finish"
      : "The plan shown is for earlier settings";
  progress(isCurrent() ? verdict : plan ? stale : "No plan yet");
}

function fail(error) {
  if (!error.forPlanner) throw error;
  const buttons = [button("Try again", () => act("replan"))];
  if (history.past.length && !isCurrent()) buttons[error.retry ? "push" : "unshift"](button("Undo", () => act("undo")));
  say(
    "plan",
    error.message + (app.plan && !error.message.includes("last plan") ? " The last plan stays on screen." : ""),
    { problem: true, buttons },
  );
}

/** An outage's changes, laid over the plan's N-0. */
function overlay(plan, changes) {
  const state = unpacked(changes);
  for (const [where, names] of [
    ["sections", ["flow"]],
    ["nodes", ["station", "minutes", "unserved", "arrivals"]],
  ]) {
    for (const name of names) {
      const values = plan[name].slice();
      let at = 0;
      state[where].forEach((step, index) => (values[(at += step)] = state[name][index]));
      state[name] = values;
    }
  }
  return state;
}

async function display(key, stillWanted) {
  const outage = app.scenario.outage;
  const reply = await ask("plan", { plan: key, outage });
  const plan = unpacked(reply.plan);
  const roads =
    app.roads?.key === plan.roads ? app.roads : new Roads(plan.roads, unpacked(await ask(`roads/${plan.roads}`)));
  if (!stillWanted()) return false;
  const moved = roads !== app.roads;
  Object.assign(app, { key, plan, roads, state: overlay(plan, reply.state) });
  shownOutage = outage;
  emit("plan", moved);
  emit("state");
  return true;
}

async function replan() {
  const mine = ++turn;
  let draft = null;
  [asked, planning] = [settings(), true];
  document.body.dataset.draft = false;
  say("plan");
  progress("Starting", 0);
  try {
    const result = await slot.run({ task: "plan", scenario: app.scenario }, async (news) => {
      progress(draft && news.done < 0.5 ? "First plan shown; improving it" : news.stage, news.done);
      if (!news.draft || news.draft === draft) return;
      const key = (draft = news.draft);
      if (await display(key, () => mine === turn && draft === key).catch(() => false)) {
        [planned, document.body.dataset.draft] = [null, true];
      }
    });
    draft = null;
    if (!result || !(await display(result.plan, () => mine === turn))) return;
    [planned, document.body.dataset.draft] = [asked, false];
    settle();
  } catch (error) {
    if (mine === turn) fail(error);
  } finally {
    if (mine === turn) {
      planning = false;
      rest();
    }
  }
}

/** Tell the planner what the new plan changed under their feet. */
function settle() {
  const { scenario, plan, state } = app;
  if (scenario.solution?.settings === plan.solution.settings && scenario.solution.map !== plan.solution.map) {
    say("map", plan.warnings[0], { stay: true });
  }
  if (!same(shownOutage, scenario.outage)) return switchStations();
  if (state.off.length < scenario.outage.length) {
    say("outage", "Some stations that were switched off are not in this plan.");
    show({ ...scenario, outage: (shownOutage = state.off) });
  }
}

async function switchStations() {
  const { key, plan } = app;
  const outage = (shownOutage = app.scenario.outage);
  document.body.dataset.busy = ++switching > 0;
  try {
    const changes = await ask("state", { plan: key, outage });
    if (app.plan !== plan || shownOutage !== outage) return;
    app.state = overlay(plan, changes);
    emit("state");
  } catch (error) {
    if (error.gone) replan();
    else fail(error);
  } finally {
    document.body.dataset.busy = --switching > 0 || planning;
    emit("busy");
  }
}

/** Resolves once no plan or outage is on its way. */
export const idle = () =>
  new Promise((resolve) => {
    const check = () => (planning || switching ? setTimeout(check, 50) : resolve());
    check();
  });

/** Do something with the finished plan, making it again first if the server's cache has dropped it. */
export async function withPlan(work) {
  await idle();
  if (!app.plan) throw refusal("There is no plan yet.");
  try {
    return await work();
  } catch (error) {
    if (!error.gone) throw error;
    await replan();
    return work();
  }
}

export function startPlanning() {
  on("scenario", () => {
    if (settings() !== asked) replan();
    else if (app.plan && !same(shownOutage, app.scenario.outage)) switchStations();
  });
  on("gone", () => planning || replan());
  actions.replan = replan;
  actions.cancel = () => {
    slot.cancel();
    [turn, planning] = [turn + 1, false];
    rest();
    say("plan", "Cancelled.", { buttons: [button("Plan again", () => act("replan"))] });
  };
}
