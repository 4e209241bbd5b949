// Three steps from the example to a first plan of one's own.
import { actions, app, on } from "../state/bus.mjs";
import { act, all, button, byId, el, isPhone, preference } from "../state/dom.mjs";
import { unfold } from "./layout.mjs";

const STEPS = [
  { words: "Click a station to see why it is there, and switch it off.", points: "" },
  { words: "Now your own area: find it by name, or draw it on the map.", points: ".search, #draw" },
  { words: "Move a slider or change the goal. Then share the link, or export the report.", points: "header .primary" },
];

let current = -1;

function showsExample() {
  const { polygon, extract } = app.scenario.area;
  return !polygon && (!extract || app.config.extracts.some((each) => each.example && each.id === extract));
}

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
    el("span", { role: "status" }, step === 0 && showsExample() && "This is an example. ", words),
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
