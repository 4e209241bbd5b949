// The card of whatever is selected. dashboard/replies/cards.py writes its words.
import { app, emit, on, same } from "../state/bus.mjs";
import { act, afterPaint, button, byId, el, targetOf } from "../state/dom.mjs";
import { ask } from "../state/server.mjs";
import { tile } from "./summary.mjs";

/** @type {object | null} */
let asked = null;

/**
 * @param {Card} card
 * @param {string} id
 */
function show(card, id) {
  const box = byId("card");
  const [hadFocus, isNew] = [box.contains(document.activeElement), box.dataset.id !== id];
  const power = button(card.is_on ? "Switch off" : "Switch on", () => act("toggle", id), {
    id: "switch",
    className: card.is_on ? "icon-power" : "icon-power primary",
  });
  const close = button("", () => act("select"), { className: "icon icon-close", ariaLabel: "Close the card" });
  const sections = card.sections.map(([title, sentences]) =>
    el("section", {}, el("h3", {}, title), el("p", {}, sentences.join(" "))),
  );
  const more = card.actions.map(({ label, action, value }) => button(label, () => act(action, value)));
  box.dataset.id = id;
  box.replaceChildren(
    el("div", { className: "heading" }, el("h2", {}, el("small", {}, card.subtitle), " ", card.title), close),
    card.is_on === null ? "" : power,
    el(
      "div",
      { className: "tiles" },
      card.facts.map((fact) => {
        const shown = tile(fact);
        shown.classList.toggle("over", fact[1] === card.warns_of);
        return shown;
      }),
    ),
    ...sections,
    el("div", { className: "row wrap" }, more),
  );
  if (hadFocus) power.focus({ preventScroll: true });
  if (isNew) byId("side").scrollTop = 0;
}

function hide() {
  byId("card").replaceChildren();
  delete byId("card").dataset.id;
}

async function refresh() {
  const { selected } = app.display;
  const question = app.plan && selected && { plan: app.key, outage: app.state.off, selected };
  const wanted = { question, bets: Boolean(app.safeBets) };
  if (same(wanted, asked)) return;
  asked = wanted;
  if (!question) return hide();
  try {
    const card = await ask("card", question);
    if (asked !== wanted) return;
    if (card.title) show(card, selected);
    else hide();
  } catch (error) {
    asked = null;
    if (error.gone) emit("gone");
    else throw error;
  }
}

export function startCard() {
  on(
    "display state told",
    afterPaint(() => act("run", refresh)),
  );
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !targetOf(event).closest("input, dialog, .grid")) act("select");
  });
}
