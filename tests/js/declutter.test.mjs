import assert from "node:assert/strict";
import { test } from "node:test";

import { boxOf, declutter } from "../../assets/js/map/declutter.mjs";
import { currentTabs } from "../../assets/js/state/former_tabs.mjs";

const ROUNDING_PX = 0.5;

const scattered = (count, across) =>
  Array.from({ length: count }, (_, at) => ({
    x: ((at * 0.618034) % 1) * across,
    y: ((at * at * 0.414214) % 1) * across,
    size: 20 + (at % 5) * 4,
    label: `S${at + 1}`,
    badge: at % 7 ? "" : "+12 %",
  }));

const placed = (disc, { dx, dy }) => ({ ...disc, x: disc.x + dx, y: disc.y + dy });

test("with room, discs keep their size and every label shows", () => {
  const { scale, placings } = declutter(scattered(20, 20000));
  assert.equal(scale, 1);
  assert.ok(placings.every(({ label }) => label !== "none"));
});

test("in a crowd, discs shrink, the first label stays and no words overlap", () => {
  const discs = scattered(150, 300);
  const { scale, placings } = declutter(discs);
  assert.ok(scale < 0.6);
  assert.notEqual(placings[0].label, "none");
  assert.ok(placings.some(({ label }) => label === "none"));
  const boxes = placings.flatMap((placing, at) =>
    ["label", "badge"]
      .filter((part) => placing[part] !== "none")
      .map((part) => boxOf(placed(discs[at], placing), scale, discs[at][part], placing[part])),
  );
  for (const [at, a] of boxes.entries()) {
    for (const b of boxes.slice(at + 1))
      assert.ok(Math.max(b.left - a.right, a.left - b.right, b.top - a.bottom, a.top - b.bottom) >= -ROUNDING_PX);
  }
});

test("discs that overlap step aside, even from one spot, and the others stay", () => {
  const disc = (x, y) => ({ x, y, size: 30, label: "S1", badge: "" });
  const discs = [disc(0, 0), disc(0, 0), disc(200, 0), disc(210, 5), ...scattered(20, 20000).slice(1)];
  const { scale, placings } = declutter(discs);
  const now = discs.map((each, at) => placed(each, placings[at]));
  assert.equal(scale, 1);
  for (const at of [0, 2]) assert.ok(Math.hypot(now[at].x - now[at + 1].x, now[at].y - now[at + 1].y) > 29);
  assert.ok(placings.every(({ dx, dy }, at) => Math.hypot(dx, dy) <= (at < 4 ? 16 : 0)));
});

test("words keep clear of the view's edge and of the map's buttons", () => {
  const view = { left: 0, top: 0, right: 390, bottom: 300 };
  const discs = [{ x: 380, y: 100, size: 12, label: "S12", badge: "" }];
  assert.equal(declutter(discs).placings[0].label, "right");
  assert.equal(declutter(discs, view).placings[0].label, "left");
  assert.equal(declutter(discs, view, [{ left: 330, top: 90, right: 370, bottom: 110 }]).placings[0].label, "none");
});

test("a view that has moved takes its link along, and an unknown tab opens the first", () => {
  const now = { stations: ["sizing"], sites: [], money: ["cost"], grid: ["list"], trust: ["counts", "siting"] };
  assert.deepEqual(currentTabs({ tab: "grid", views: { grid: "cost" } }, now), {
    tab: "money",
    views: { money: "cost" },
  });
  assert.deepEqual(currentTabs({ tab: "solver" }, now), { tab: "trust", views: { trust: "siting" } });
  assert.equal(currentTabs({ tab: "sites" }, now).tab, "sites");
  assert.equal(currentTabs({ tab: "constructor" }, now).tab, "stations");
});
