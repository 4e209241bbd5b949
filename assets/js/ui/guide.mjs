// Three steps from the example to a first plan of one's own.
import { actions, app, on } from "../state/bus.mjs";
import { act, all, button, byId, el, isPhone, preference } from "../state/dom.mjs";
import { unfold } from "./layout.mjs";

const STEPS = [
  { words: "This is an example. Click a station to see why it is there, and switch it off.", points: "" },
  { words: "Now your own town: find it by name, then draw the area to plan.", points: ".search, #draw" },
  { words: "Move a slider or change the goal. Then share the link, or export the report.", points: "header .primary" },
];

let current = -1;

/** @param {number} step past the last, or -1, to close it */
function show(step) {
  current = step in STEPS ? step : -1;
  for (const each of all(".pointed")) each.classList.remove("pointed");
  if (current < 0) {
    preference("guided", "yes");
    return byId("guide").replaceChildren();
  }
  const { words, points } = STEPS[step];
  if (points) {
    unfold("left", true);
    for (const each of all(points)) each.classList.add("pointed");
  }
  byId("guide").replaceChildren(
    el("b", {}, `${step + 1} of ${STEPS.length}`),
    el("span", { role: "status" }, words),
    button(step + 1 < STEPS.length ? "Next" : "Done", () => {
      show(step + 1);
      byId("guide").querySelector("button")?.focus();
    }),
    button("", () => act("guide", -1), { className: "icon icon-close", ariaLabel: "Dismiss the first steps" }),
  );
}

/** Whoever follows a link has come for that plan, and is not shown the steps. */
export function startGuide() {
  actions.guide = (step) => show(step ?? 0);
  on("plan", (moved) => moved && current >= 0 && app.scenario.area.polygon && show(STEPS.length - 1));
  if (!location.hash && !isPhone() && !preference("guided")) show(0);
}
