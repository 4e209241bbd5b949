import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { beforeEach, test } from "node:test";
import { actions, app } from "../../assets/js/state/bus.mjs";
import { withDefaults, withoutDefaults } from "../../assets/js/state/defaults.mjs";
import { edit, history, removeOwn, sitesNow, tick } from "../../assets/js/state/scenario.mjs";

const DEFAULTS = JSON.parse(readFileSync(new URL("../formats/defaults-1.json", import.meta.url)));
const SITES = [
  { id: "park", kind: "park", default_tick: "with_kind" },
  { id: "fuel", kind: "fuel", default_tick: "with_kind" },
  { id: "private", kind: "parking", default_tick: "never" },
  { id: "custom/1", kind: "fuel", default_tick: "always" },
];
const ticked = () =>
  sitesNow()
    .filter((site) => site.ticked)
    .map((site) => site.id);

beforeEach(() => {
  Object.assign(app, { scenario: structuredClone(DEFAULTS), plan: { sites: SITES } });
  Object.assign(history, { past: [], future: [] });
});

test("an edit is one step of undo, and leaves the old scenario as it was", () => {
  edit({ "traffic.speed_kmh.local": 33, "siting.count": 4 });
  edit({ "siting.count": 4 });
  const edited = app.scenario;
  assert.deepEqual([edited.traffic.speed_kmh.local, edited.siting.count], [33, 4]);
  actions.undo();
  assert.deepEqual(app.scenario, DEFAULTS);
  actions.redo();
  assert.equal(app.scenario, edited);
});

test("an edit ends redo, and only the last hundred steps are kept", () => {
  for (let count = 100; count < 250; count++) edit({ "siting.count": count });
  assert.equal(history.past.length, 100);
  actions.undo();
  edit({ name: "Another" });
  assert.deepEqual(history.future, []);
});

test("a link's stations outlive a new name or outage, but no other change", () => {
  app.scenario.solution = { settings: "a", map: "b" };
  edit({ name: "Another" });
  actions.toggle("park");
  assert.deepEqual(app.scenario.solution, { settings: "a", map: "b" });
  edit({ "siting.count": 4 });
  assert.equal(app.scenario.solution, null);
});

test("ticks follow the kinds before a new plan arrives", () => {
  assert.deepEqual(ticked(), ["park", "custom/1"]);
  edit({ "sites.kinds": ["fuel", "parking"] });
  assert.deepEqual(ticked(), ["fuel", "custom/1"]);
});

test("only the ticks that differ from the default are stored", () => {
  tick(SITES, true);
  assert.equal(ticked().length, SITES.length);
  assert.deepEqual([app.scenario.sites.included, app.scenario.sites.excluded], [["fuel", "private"], []]);
  tick(SITES, false);
  assert.deepEqual(ticked(), []);
  assert.deepEqual([app.scenario.sites.included, app.scenario.sites.excluded], [[], ["park", "custom/1"]]);
});

test("a swap requires one site and unticks the other; unticking ends the requirement", () => {
  actions.swap(["park", "private"]);
  assert.deepEqual(ticked(), ["private", "custom/1"]);
  tick([SITES[2]], false);
  assert.deepEqual(app.scenario.sites.required, []);
});

test("removing an own site leaves no mention of it", () => {
  const id = "custom/1";
  edit({ "sites.custom": [{ id }], "sites.required": [id], "sites.edits": { [id]: { cost: 1 } } });
  removeOwn([id]);
  assert.deepEqual(app.scenario, DEFAULTS);
});

test("a link holds only what differs from the defaults, and loses nothing", () => {
  edit({ "traffic.speed_kmh.local": 33, "sites.kinds": [], "sites.edits": { park: { cost: 0 } } });
  const short = withoutDefaults(app.scenario, DEFAULTS);
  assert.deepEqual(short, {
    sites: { kinds: [], edits: { park: { cost: 0 } } },
    traffic: { speed_kmh: { local: 33 } },
  });
  assert.deepEqual(withDefaults(short, DEFAULTS), app.scenario);
});
