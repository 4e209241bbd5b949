// What the scripts share: the page's state, its events, and the actions that buttons name.
//
// Events: scenario (edited), plan (a new one is shown), state (its outage is), display (the view changed),
// told (a tab has something for the map), moved (the map has), busy.

/** @type {App} */
export const app = {
  config: null,
  map: null,
  scenario: null,
  display: { layer: "flow", tab: "stations", views: {}, open: false },
  key: null,
  plan: null,
  state: null,
  roads: null,
  underWay: 0,
};

/** @type {Record<string, ((value?: any) => void)[]>} */
const listeners = {};

/**
 * @param {string} events separated by spaces
 * @param {(value?: any) => void} listener
 */
export function on(events, listener) {
  for (const event of events.split(" ")) listeners[event] = [...(listeners[event] ?? []), listener];
}

/**
 * @param {string} event
 * @param {unknown} [value]
 */
export const emit = (event, value) => listeners[event]?.forEach((listener) => listener(value));

/** @type {(a: unknown, b: unknown) => boolean} */
export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/** @param {Partial<Display>} changes */
export function setDisplay(changes) {
  const before = app.display;
  app.display = { ...before, ...changes };
  emit("display", before);
}

/** @type {Record<string, (value?: any) => unknown>} */
export const actions = {};

/** @param {typeof actions} more */
export const addActions = (more) => Object.assign(actions, more);

/**
 * @param {string} words
 * @param {Partial<Refusal>} [more]
 * @returns {Refusal}
 */
export const refusal = (words, more = {}) => Object.assign(new Error(words), { forPlanner: true, ...more });
