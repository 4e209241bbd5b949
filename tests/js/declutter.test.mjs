import assert from "node:assert/strict";
import { test } from "node:test";

import { boxOf, declutter } from "../../assets/js/map/declutter.mjs";
import { placesNow } from "../../assets/js/state/places.mjs";

const scattered = (count, across) =>
  Array.from({ length: count }, (_, at) => ({
    x: ((at * 0.618034) % 1) * across,
    y: ((at * at * 0.414214) % 1) * across,
    size: 20 + (at % 5) * 4,
    label: `S${at + 1}`,
    badge: at % 7 ? "" : "+12 %",
  }));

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
      .map((part) => boxOf(discs[at], scale, discs[at][part], placing[part])),
  );
  for (const [at, a] of boxes.entries()) {
    for (const b of boxes.slice(at + 1))
      assert.ok(a.right <= b.left || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top);
  }
});

test("a view that has moved takes its link along, and an unknown tab opens the first", () => {
  const now = { stations: ["sizing"], sites: [], money: ["cost"], grid: ["list"], trust: ["counts", "siting"] };
  assert.deepEqual(placesNow({ tab: "grid", views: { grid: "cost" } }, now), {
    tab: "money",
    views: { money: "cost" },
  });
  assert.deepEqual(placesNow({ tab: "solver" }, now), { tab: "trust", views: { trust: "siting" } });
  assert.equal(placesNow({ tab: "sites" }, now).tab, "sites");
  assert.equal(placesNow({ tab: "constructor" }, now).tab, "stations");
});
