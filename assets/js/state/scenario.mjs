// Editing the scenario, with undo and redo.
import { addActions, app, emit, same } from "./bus.mjs";

const MOST_STEPS = 100;
/** @type {{ past: Scenario[], future: Scenario[] }} */
export const history = { past: [], future: [] };

/** @param {string} key dotted, such as "siting.count" */
export function valueOf(key, scenario = app.scenario) {
  /** @type {any} */
  let place = scenario;
  for (const name of key.split(".")) place = place[name];
  return place;
}

/**
 * @param {any} place
 * @param {string[]} path
 * @param {unknown} value
 * @returns {any}
 */
function withValue(place, [name, ...rest], value) {
  return { ...place, [name]: rest.length ? withValue(place[name], rest, value) : value };
}

/** @param {Scenario} scenario */
export function show(scenario) {
  app.scenario = scenario;
  emit("scenario");
}

/**
 * Take another scenario, as one step that can be undone.
 * @param {Scenario} scenario
 */
export function replace(scenario) {
  if (same(scenario, app.scenario)) return;
  history.past = [...history.past.slice(1 - MOST_STEPS), app.scenario];
  history.future = [];
  show(scenario);
}

/**
 * With settings changed by dotted key. Stations kept from a link hold only for the settings that they came with.
 * @param {Scenario} scenario
 * @param {Changes} changes
 */
export function changed(scenario, changes) {
  for (const [key, value] of Object.entries(changes)) {
    if (same(valueOf(key, scenario), value)) continue;
    scenario = withValue(scenario, key.split("."), value);
    if (key !== "name" && key !== "outage" && !("solution" in changes)) scenario.solution = null;
  }
  return scenario;
}

/** @param {Changes} changes */
export const edit = (changes) => replace(changed(app.scenario, changes));

/**
 * @param {Scenario[]} from
 * @param {Scenario[]} to
 */
function travel(from, to) {
  if (!from.length) return;
  to.push(app.scenario);
  show(from.pop());
}

/**
 * A list with these items put in or taken out.
 * @template Item
 * @param {Item[]} list
 * @param {Item[]} items
 * @param {boolean} wanted
 */
export function including(list, items, wanted) {
  const given = new Set(items);
  const rest = list.filter((item) => !given.has(item));
  return wanted ? [...rest, ...given] : rest;
}

/** @param {Site} site */
const tickedByDefault = (site) =>
  site.default_tick === "always" || (site.default_tick === "with_kind" && app.scenario.sites.kinds.includes(site.kind));

/**
 * The plan's sites, with the planner's choices laid over them: those may be newer than the plan.
 * @returns {Site[]}
 */
export function sitesNow() {
  const { sites } = app.scenario;
  const required = new Set(sites.required);
  /** @type {Map<string, boolean>} */
  const chosen = new Map();
  for (const id of sites.included) chosen.set(id, true);
  for (const id of sites.excluded) chosen.set(id, false);
  for (const id of sites.required) chosen.set(id, true);
  return (app.plan?.sites ?? []).map((site) => ({
    ...site,
    required: required.has(site.id),
    ticked: chosen.get(site.id) ?? tickedByDefault(site),
  }));
}

/**
 * Why a site may not be a candidate, or "".
 * @param {Site} site
 */
export function obstacleOf(site) {
  if (site.outside) return "Outside the area";
  if (site.node === null) return "Too far from a road";
  return site.private ? "Private" : "";
}

/**
 * @param {Site[]} sites
 * @param {boolean} ticked
 */
export function tick(sites, ticked) {
  const { required, included, excluded } = app.scenario.sites;
  const ids = sites.map((site) => site.id);
  const exceptions = sites.filter((site) => tickedByDefault(site) !== ticked).map((site) => site.id);
  edit({
    "sites.required": ticked ? required : including(required, ids, false),
    "sites.included": including(including(included, ids, false), exceptions, ticked),
    "sites.excluded": including(including(excluded, ids, false), exceptions, !ticked),
  });
}

/**
 * @param {string} id
 * @param {boolean} wanted
 * @param {string} [instead] a site to untick in the same step
 */
export function setRequired(id, wanted, instead = null) {
  const { required, excluded } = app.scenario.sites;
  const dropped = instead ? [instead] : [];
  edit({
    "sites.required": including(including(required, [id], wanted), dropped, false),
    "sites.excluded": including(including(excluded, [id], false), dropped, true),
  });
}

/** @param {string[]} ids */
export function removeOwn(ids) {
  const { sites, grid } = app.scenario;
  const gone = new Set(ids);
  /** @param {Record<string, unknown>} record */
  const without = (record) => Object.fromEntries(Object.entries(record).filter(([id]) => !gone.has(id)));
  edit({
    "sites.required": including(sites.required, ids, false),
    "sites.included": including(sites.included, ids, false),
    "sites.excluded": including(sites.excluded, ids, false),
    "sites.custom": sites.custom.filter((site) => !gone.has(site.id)),
    "sites.edits": without(sites.edits),
    "grid.custom": grid.custom.filter((site) => !gone.has(site.id)),
    "grid.headroom_kva": without(grid.headroom_kva),
  });
}

addActions({
  set: edit,
  undo: () => travel(history.past, history.future),
  redo: () => travel(history.future, history.past),
  outage: (ids) => edit({ outage: ids }),
  toggle: (id) => edit({ outage: including(app.scenario.outage, [id], !app.scenario.outage.includes(id)) }),
  swap: ([station, site]) => setRequired(site, true, station),
});
