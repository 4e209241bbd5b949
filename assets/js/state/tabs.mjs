// The tabs and their views, as dashboard/panels/frame.py describes them in the page.
import { app } from "./bus.mjs";
import { all, byId, setProps } from "./dom.mjs";

/** @type {ViewAbout} */
const ONLY_A_TABLE = { asks: false, table: true, followsOutage: false, layer: null, edits: null };

export const tabButtons = () => all("[role=tab]");
/** @type {(node: HTMLElement) => string} */
export const valueIn = (node) => JSON.parse(node.dataset.value);
/** @param {string} tab */
export const viewButtons = (tab) => all("[data-do=view]", byId(`panel-${tab}`));

export const viewsByTab = () =>
  Object.fromEntries(tabButtons().map((tab) => [valueIn(tab), viewButtons(valueIn(tab)).map(valueIn)]));

/** @param {string} tab */
export function viewOf(tab, views = app.display.views) {
  const names = viewButtons(tab).map(valueIn);
  return names.includes(views[tab]) ? views[tab] : names[0];
}

/**
 * @param {string} tab
 * @returns {ViewAbout}
 */
export function aboutView(tab, view = viewOf(tab)) {
  const found = viewButtons(tab).find((each) => valueIn(each) === view);
  return found ? JSON.parse(found.dataset.about) : ONLY_A_TABLE;
}

/**
 * The tab and the view in which a setting is edited, if it has no control of its own.
 * @param {string} key
 */
export const placeOf = (key) =>
  Object.entries(viewsByTab())
    .flatMap(([tab, views]) => views.map((view) => [tab, view]))
    .find(([tab, view]) => aboutView(tab, view).edits === key);

/** @type {Set<string>} */
const mounted = new Set();

/**
 * Put a chart or a table into the page, unless it is there. Says whether it was new.
 * @param {string} id
 */
export function mount(id) {
  if (mounted.has(id)) return false;
  mounted.add(id);
  setProps(`${id}-box`, { children: JSON.parse(byId(`${id}-box`).dataset.holds) });
  return true;
}
