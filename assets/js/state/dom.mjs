// Making elements, showing messages, and running the actions that buttons name.
import { actions, app } from "./bus.mjs";

/** @type {(id: string, props: object) => void} */
export const setProps = (id, props) => window.dash_clientside.set_props(id, props);

/** @param {string} id */
export const byId = (id) => document.getElementById(id);

/**
 * The elements that match, as an array.
 * @param {string} selector
 * @param {ParentNode} [within]
 * @returns {HTMLElement[]}
 */
export const all = (selector, within = document) => Array.from(within.querySelectorAll(selector));

export const isPhone = () => innerWidth < 760; // as in page.css

/**
 * What this browser remembers of the planner's habits, if it is allowed to. With a value, set it.
 * @param {string} name
 * @param {string} [value]
 */
export function preference(name, value) {
  try {
    if (value) localStorage.setItem(`chargeplan-${name}`, value);
    return localStorage.getItem(`chargeplan-${name}`);
  } catch {
    return null;
  }
}

/** @param {Event} event */
export const targetOf = (event) => /** @type {HTMLElement} */ (event.target);

/**
 * Run once the browser has painted, so that the map never waits for tables and charts.
 * @param {() => void} work
 */
export function afterPaint(work) {
  let due = false;
  return () => {
    if (due) return;
    due = true;
    app.underWay += 1;
    const run = () => {
      due = false;
      app.underWay -= 1;
      work();
    };
    if (document.hidden) setTimeout(run);
    else requestAnimationFrame(() => setTimeout(run, 20));
  };
}

/**
 * Strings become text nodes: nothing from a user or from OpenStreetMap is ever parsed as HTML.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<Omit<HTMLElementTagNameMap[Tag], "style">> & { style?: string }} [properties]
 * @param {...(Child | Child[])} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function el(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  const shown = children.flat().filter((child) => child || child === 0);
  node.append(...shown.map((child) => (child instanceof Node ? child : String(child))));
  return node;
}

/**
 * @param {Child | Child[]} label
 * @param {() => unknown} onclick
 * @param {Partial<Omit<HTMLButtonElement, "style">>} [more]
 */
export const button = (label, onclick, more = {}) => el("button", { type: "button", onclick, ...more }, label);

/**
 * A message beside the map. One of the same topic replaces it; without a problem or buttons it fades.
 * @param {string} topic
 * @param {string | false} [words]
 * @param {{ problem?: boolean, buttons?: HTMLElement[], stay?: boolean }} [options]
 */
export function say(topic, words, { problem = false, buttons = [], stay = false } = {}) {
  byId(`message-${topic}`)?.remove();
  if (!words) return;
  const message = el("div", { id: `message-${topic}`, className: `message${problem ? " problem" : ""}` });
  message.setAttribute("role", problem ? "alert" : "status");
  const close = button("", () => message.remove(), { className: "icon icon-close", ariaLabel: "Dismiss" });
  message.append(el("p", {}, words), close, buttons.length ? el("div", { className: "row wrap" }, buttons) : "");
  byId("messages").append(message);
  byId("side").scrollTop = 0;
  if (!problem && !stay && !buttons.length) setTimeout(() => message.remove(), 7000);
}

/**
 * @param {string} name
 * @param {unknown} [value]
 */
export async function act(name, value) {
  app.underWay += 1;
  try {
    await actions[name](value);
  } catch (error) {
    if (!error.forPlanner) throw error;
    say("action", error.message, { problem: true });
  } finally {
    app.underWay -= 1;
  }
}

export function startActions() {
  actions.run = (work) => work(); // so that any work can have its refusal shown
  actions.attempt = (work) => {
    say("action"); // the last attempt's refusal
    return work();
  };
  document.addEventListener("click", (event) => {
    const target = targetOf(event);
    /** @type {HTMLElement} */
    const source = target.closest?.("[data-do]");
    for (const menu of all("details.menu[open]")) {
      if (source || !menu.contains(target)) menu.removeAttribute("open");
    }
    if (source) act(source.dataset.do, JSON.parse(source.dataset.value));
  });
}
