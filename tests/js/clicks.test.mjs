import assert from "node:assert/strict";
import { test } from "node:test";
import { clickAt } from "../../assets/js/ui/clicks.mjs";

const first = { action: "select", value: "way/1" };
const second = { action: "select", value: "way/2" };

test("a bar and a line carry their own clicks, and other figures are none", () => {
  assert.equal(clickAt({ customdata: [first, second] }, { pointNumber: 1 }), second);
  assert.equal(clickAt({ meta: { click: first } }, { pointNumber: 7 }), first);
  assert.equal(clickAt({ customdata: [0.5] }, { pointNumber: 0 }), undefined);
  assert.equal(clickAt({}, { pointNumber: 0, x: "S1" }), undefined);
});

test("a heat map's cell has its row's click, or else its column's, whatever the labels say", () => {
  const outage = { action: "outage", value: ["way/1"] };
  const trace = { x: ["A+B", "C"], y: ["a case", "Mean out"], meta: { rows: [outage], columns: [first, second] } };
  assert.equal(clickAt(trace, { x: "C", y: "a case" }), outage);
  assert.equal(clickAt(trace, { x: "C", y: "Mean out" }), second);
});
