// Editing the scenario, with undo and redo.
import { actions, app, byId, emit, same } from "./bus.mjs";

const MOST_STEPS = 100;
export const history = { past: [], future: [] };

export const valueOf = (key, scenario = app.scenario) => key.split(".").reduce((place, name) => place[name], scenario);

function withValue(place, [name, ...rest], value) {
  return { ...place, [name]: rest.length ? withValue(place[name], rest, value) : value };
}

export function show(scenario) {
  app.scenario = scenario;
  byId("undo").disabled = !history.past.length;
  byId("redo").disabled = !history.future.length;
  emit("scenario");
}

/** Take another scenario, as one step that can be undone. */
export function replace(scenario) {
  if (same(scenario, app.scenario)) return;
  history.past = [...history.past.slice(1 - MOST_STEPS), app.scenario];
  history.future = [];
  show(scenario);
}

/** Change settings by dotted key. Stations kept from a link hold only for the settings that they came with. */
export function edit(changes) {
  let scenario = app.scenario;
  for (const [key, value] of Object.entries(changes)) {
    if (same(valueOf(key, scenario), value)) continue;
    scenario = withValue(scenario, key.split("."), value);
    if (key !== "name" && key !== "outage") scenario.solution = null;
  }
  replace(scenario);
}

function travel(from, to) {
  if (!from.length) return;
  to.push(app.scenario);
  show(from.pop());
}

/** A list with these items put in or taken out. */
export function including(list, items, wanted) {
  const given = new Set(items);
  const rest = list.filter((item) => !given.has(item));
  return wanted ? [...rest, ...given] : rest;
}

const tickedByDefault = (site) =>
  site.own_id !== null || (app.scenario.sites.kinds.includes(site.kind) && !site.private);

/** The plan's sites with the scenario's ticks, which may be newer. The rule is `ticked_sites` in core/sites.py. */
export function sitesNow() {
  const [required, included, excluded] = ["required", "included", "excluded"].map(
    (name) => new Set(app.scenario.sites[name]),
  );
  return (app.plan?.sites ?? []).map((site) => ({
    ...site,
    required: required.has(site.id),
    ticked: required.has(site.id) || (!excluded.has(site.id) && (tickedByDefault(site) || included.has(site.id))),
  }));
}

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

export function require(id, wanted, instead = null) {
  const { required, excluded } = app.scenario.sites;
  const dropped = instead ? [instead] : [];
  edit({
    "sites.required": including(including(required, [id], wanted), dropped, false),
    "sites.excluded": including(including(excluded, [id], false), dropped, true),
  });
}

export function removeOwn(ids) {
  const { sites, grid } = app.scenario;
  const gone = new Set(ids);
  const without = (record) => Object.fromEntries(Object.entries(record).filter(([id]) => !gone.has(id)));
  edit({
    ...Object.fromEntries(
      ["required", "included", "excluded"].map((name) => [`sites.${name}`, including(sites[name], ids, false)]),
    ),
    "sites.custom": sites.custom.filter((site) => !gone.has(site.id)),
    "sites.edits": without(sites.edits),
    "grid.custom": grid.custom.filter((site) => !gone.has(site.id)),
    "grid.headroom_kva": without(grid.headroom_kva),
  });
}

Object.assign(actions, {
  set: edit,
  undo: () => travel(history.past, history.future),
  redo: () => travel(history.future, history.past),
  outage: (ids) => edit({ outage: ids }),
  toggle: (id) => edit({ outage: including(app.scenario.outage, [id], !app.scenario.outage.includes(id)) }),
  swap: ([station, site]) => require(site, true, station),
});

document.addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
  if ((key !== "z" && key !== "y") || event.target.matches("input[type=text], input[type=search], input[type=number]"))
    return;
  event.preventDefault();
  actions[key === "y" || event.shiftKey ? "redo" : "undo"]();
});
