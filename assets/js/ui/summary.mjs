// Beside the map: the plan in a few sentences and figures, its notes, and the outage in words.
import { app, on } from "../state/bus.mjs";
import { act, button, byId, el } from "../state/dom.mjs";
import { counted } from "../state/numbers.mjs";

const FIGURES_IN_VIEW = ["cost", "ports", "drive", "kwh"];
const link = { className: "link" };

/** @type {(fact: string[], id?: string) => HTMLElement} */
export const tile = ([value, label, remark], id = "") =>
  el("div", { ...(id && { id }) }, el("b", {}, value), el("span", {}, label), remark && el("small", {}, remark));

/**
 * One that stays as the planner left it when the summary is written again.
 * @param {string} id
 * @param {string} title
 * @param {...(Child | Child[])} children
 */
function folded(id, title, ...children) {
  const open = Boolean(byId(id)?.hasAttribute("open"));
  return el("details", { id, open, className: "more" }, el("summary", {}, title), ...children);
}

/** @param {Note} note */
function noteBox({ words, remedy, changes, see }) {
  const mend = remedy && button(remedy, () => (see ? act("reveal", see) : act("set", changes)), link);
  return el("li", { className: "note" }, el("p", {}, words, " ", mend));
}

function showSummary() {
  const { plan, state } = app;
  const [toBuild, served, weakest] = plan.story;
  /** @param {boolean} inView */
  const tiles = (inView) =>
    [...state.figures, ...plan.runningCosts]
      .filter(([name]) => FIGURES_IN_VIEW.includes(name) === inView)
      .map(([name, ...fact]) => tile(fact, `figure-${name}`));
  const showIt = button("Show it", () => act("outage", [plan.weakest.id]), { ...link, id: "weakest" });
  const yardsticks = plan.yardsticks.map(({ words, source }) => el("li", {}, words, el("small", {}, source)));
  const housekeeping = plan.housekeeping.map((words) => el("li", {}, words));
  const parts = [
    el("p", { className: "lead" }, toBuild),
    el("p", {}, served),
    plan.weakest && el("p", {}, weakest, " ", showIt),
    plan.notes.length > 0 && el("ul", { id: "notes" }, plan.notes.map(noteBox)),
    el("div", { className: "tiles" }, tiles(true)),
    plan.canCompareToday && button("Compare with today's chargers", () => act("compareToday"), link),
    folded(
      "more-figures",
      "More figures, and yardsticks",
      el("div", { className: "tiles" }, tiles(false)),
      el("ul", { id: "yardsticks" }, yardsticks),
      el("p", { className: "quiet" }, plan.verdict),
    ),
    housekeeping.length > 0 &&
      folded("housekeeping", `${counted(housekeeping.length, "note")} on the data`, el("ul", {}, housekeeping)),
  ];
  byId("summary").replaceChildren(...parts.filter(Boolean));
}

function showOutage() {
  const { state } = app;
  const reset = state.off.length > 0 && button("All on", () => act("outage", []));
  byId("banner").replaceChildren(el("b", { id: "level" }, state.level), el("span", {}, state.words), reset || "");
  byId("banner").className = state.off.length ? "outage" : "unseen";
}

export function startSummary() {
  on("state", showSummary);
  on("state", showOutage);
  on("scenario", () => (document.title = `${app.scenario.name} · Chargeplan`));
}
