// What the scripts share: the page's state, its events, and the actions that buttons name.
//
// Events: scenario (edited), plan (a new one is shown), state (its outage is), look (the view changed), busy.

export const app = {
  config: null, // from dashboard/page.py
  map: null,
  scenario: null, // replaced on every edit, never changed in place
  look: { layer: "flow", tab: "stations", views: {} },
  key: null, // of the plan on the server
  plan: null,
  state: null,
  roads: null,
};

const listeners = {};
export const on = (events, listener) => events.split(" ").forEach((event) => (listeners[event] ??= []).push(listener));
export const emit = (event, value) => listeners[event]?.forEach((listener) => listener(value));
window.chargeplanEmit = emit;

export const setProps = (id, props) => window.dash_clientside.set_props(id, props);
export const byId = (id) => document.getElementById(id);
export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export function setLook(changes) {
  const before = app.look;
  app.look = { ...before, ...changes };
  emit("look", before);
}

/** Run once the browser has painted, so that the map never waits for tables and charts. */
export function afterPaint(work) {
  let due = false;
  return () => {
    if (due) return;
    due = true;
    const run = () => {
      due = false;
      work();
    };
    if (document.hidden) setTimeout(run);
    else requestAnimationFrame(() => setTimeout(run, 20));
  };
}

/** Strings become text nodes: nothing from a user or from OpenStreetMap is ever parsed as HTML. */
export function el(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export const button = (label, onclick, more = {}) => el("button", { type: "button", onclick, ...more }, label);

const FORMATS = [0, 1, 2, 3].map(
  (digits) => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);
export const number = (value, decimals = 0) => FORMATS[decimals].format(value);
export const figure = (value) => number(value, Math.abs(value) >= 100 ? 0 : Math.abs(value) >= 10 ? 1 : 2);
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** A message over the map. One of the same topic replaces it; without a problem or buttons it fades. */
export function say(topic, words, { problem = false, buttons = [], stay = false } = {}) {
  byId(`message-${topic}`)?.remove();
  if (!words) return;
  const message = el("div", { id: `message-${topic}`, className: `message${problem ? " problem" : ""}` });
  message.setAttribute("role", problem ? "alert" : "status");
  const close = button("×", () => message.remove(), { className: "plain", ariaLabel: "Dismiss" });
  message.append(el("span", {}, words), ...buttons, close);
  byId("messages").append(message);
  if (!problem && !stay && !buttons.length) setTimeout(() => message.remove(), 7000);
}

export const actions = {};

export async function act(name, value) {
  try {
    await actions[name](value);
  } catch (error) {
    if (!error.forPlanner) throw error;
    say("action", error.message, { problem: true });
  }
}

export const refusal = (words, more = {}) => Object.assign(new Error(words), { forPlanner: true, ...more });

export function startActions() {
  document.addEventListener("click", (event) => {
    const source = event.target.closest?.("[data-do]");
    for (const menu of document.querySelectorAll("details.menu[open]")) {
      if (source || !menu.contains(event.target)) menu.open = false;
    }
    if (source) act(source.dataset.do, JSON.parse(source.dataset.value));
  });
}
