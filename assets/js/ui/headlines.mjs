// The figures above the map, the outage in words, and the plan's notes.
import { app, on } from "../state/bus.mjs";
import { act, button, byId, el } from "../state/dom.mjs";
import { counted } from "../state/numbers.mjs";

function showState() {
  const { state, plan } = app;
  const cards = state.figures.map(([name, value, label]) =>
    el("div", { id: `figure-${name}` }, el("b", {}, value), el("span", {}, label)),
  );
  const { id, label, effect, words } = plan.weakest;
  const weakest = button(
    [el("b", {}, label, " ", el("small", {}, effect)), el("span", {}, "worst N-1: show it")],
    () => act("outage", [id]),
    { title: words },
  );
  byId("figures").replaceChildren(...cards, weakest);
  const reset = state.off.length > 0 && button("All on", () => act("outage", []));
  byId("banner").replaceChildren(el("b", { id: "level" }, state.level), el("span", {}, state.words), reset || "");
  byId("banner").classList.toggle("outage", !state.isNormal);
}

function showNotes() {
  const { warnings } = app.plan;
  const list = el(
    "ul",
    { className: "items", tabIndex: 0 },
    warnings.map((warning) => el("li", {}, warning)),
  );
  const notes = el(
    "details",
    { className: "menu" },
    el("summary", {}, el("b", {}, counted(warnings.length, "note")), " ", warnings[0]),
    list,
  );
  byId("notes-button").replaceChildren(warnings.length ? notes : "");
}

export function startHeadlines() {
  on("state", showState);
  on("plan", showNotes);
  on("scenario", () => (document.title = `${app.scenario.name} · Chargeplan`));
}
