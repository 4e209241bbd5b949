// Keeping the plan on screen in step with the scenario. A failure leaves the last plan where it is.
import { actions, app, emit, on, refusal, same } from "./bus.mjs";
import { act, button, byId, el, say } from "./dom.mjs";
import { overlay, unpacked } from "./payloads.mjs";
import { Roads } from "./roads.mjs";
import { history, show } from "./scenario.mjs";
import { Slot, ask } from "./server.mjs";

const IMPROVING = "First plan shown; improving it";
const SEARCH_ENDS = 0.5; // as a share of the job: the stations are final from here on

const slot = new Slot("plan");
let asked = ""; // the settings last sent
let planned = ""; // the settings of the finished plan on screen
let nameOnScreen = "";
/** @type {string[]} */
let shownOutage = null;
let turn = 0; // replies to anything but the newest request are dropped
let planning = false;
let switching = 0;

const settings = () => JSON.stringify({ ...app.scenario, name: undefined, outage: undefined });
export const isCurrent = () => planned === settings();
/** Of the plan on screen, which may be of another place than the settings are. */
export const planName = () => nameOnScreen;

/**
 * @param {string} words
 * @param {number} [done]
 */
function progress(words, done) {
  byId("progress").replaceChildren(
    el("span", {}, words),
    planning ? el("progress", { value: done, ariaLabel: "Progress" }) : "",
  );
  Object.assign(document.body.dataset, { planning, busy: planning || switching > 0, stale: !planning && !isCurrent() });
  emit("busy");
}

function rest() {
  if (isCurrent()) progress(app.plan.status === "optimal" ? "Solved: proven optimal" : "Solved: the best found");
  else if (!app.plan) progress("No plan yet");
  else if (document.body.dataset.draft === "true") progress("A first plan: the search did not finish");
  else progress("The plan shown is for earlier settings");
}

/** @param {Refusal} error */
function fail(error) {
  if (!error.forPlanner) throw error;
  const buttons = [button("Try again", () => act("replan"))];
  if (history.past.length && !isCurrent()) buttons[error.retry ? "push" : "unshift"](button("Undo", () => act("undo")));
  say("plan", error.message + (app.plan ? " The last plan stays on screen." : ""), { problem: true, buttons });
}

/**
 * @param {string} key
 * @param {() => boolean} stillWanted
 */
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
  nameOnScreen = app.scenario.name;
  emit("plan", moved);
  emit("state");
  return true;
}

async function replan() {
  const mine = ++turn;
  let draft = "";
  asked = settings();
  planning = true;
  document.body.dataset.draft = "false";
  say("plan");
  progress("Starting", 0);
  try {
    const result = await slot.run({ task: "plan", scenario: app.scenario, shown: app.key }, async (update) => {
      const improving = document.body.dataset.draft === "true" && update.done < SEARCH_ENDS;
      progress(improving ? IMPROVING : update.stage, update.done);
      if (!update.draft || update.draft === draft) return;
      const key = update.draft;
      draft = key;
      if (await display(key, () => mine === turn && draft === key).catch(() => false)) {
        planned = "";
        document.body.dataset.draft = "true";
        if (update.done < SEARCH_ENDS) progress(IMPROVING, update.done);
      }
    });
    draft = "";
    if (!result || !(await display(result.plan, () => mine === turn))) return;
    planned = asked;
    document.body.dataset.draft = "false";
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
    shownOutage = state.off;
    show({ ...scenario, outage: state.off });
  }
}

async function switchStations() {
  const { key, plan } = app;
  const { outage } = app.scenario;
  shownOutage = outage;
  switching += 1;
  document.body.dataset.busy = "true";
  try {
    const changes = await ask("state", { plan: key, outage });
    if (app.plan !== plan || shownOutage !== outage) return;
    app.state = overlay(plan, changes);
    emit("state");
  } catch (error) {
    if (error.gone) replan();
    else fail(error);
  } finally {
    switching -= 1;
    document.body.dataset.busy = String(switching > 0 || planning);
    emit("busy");
  }
}

/**
 * Resolves once no plan or outage is on its way.
 * @returns {Promise<void>}
 */
export const idle = () =>
  new Promise((resolve) => {
    /** @type {() => unknown} */
    const check = () => (planning || switching ? setTimeout(check, 50) : resolve());
    check();
  });

/**
 * Do something with the finished plan, making it again first if the server's cache has dropped it.
 * @template Result
 * @param {() => Promise<Result>} work
 */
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
    if (isCurrent()) nameOnScreen = app.scenario.name;
    if (settings() !== asked) replan();
    else if (app.plan && !same(shownOutage, app.scenario.outage)) switchStations();
  });
  on("gone", () => planning || replan());
  actions.replan = replan;
  actions.cancel = () => {
    slot.cancel();
    turn += 1;
    planning = false;
    rest();
    say("plan", "Cancelled.", { buttons: [button("Plan again", () => act("replan"))] });
  };
}
