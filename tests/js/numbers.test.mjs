import assert from "node:assert/strict";
import { test } from "node:test";
import { cellNumber, counted, parseNumber, rate } from "../../assets/js/state/numbers.mjs";

test("numbers are read as people in different countries type them", () => {
  const typed = {
    1500: 1500,
    "1 500": 1500,
    "1,500": 1500,
    "1'500": 1500,
    "1,500.5": 1500.5,
    "0,5": 0.5,
    "0,500": 0.5,
    many: NaN,
    "1,2,3": NaN,
  };
  for (const [text, value] of Object.entries(typed)) assert.equal(parseNumber(text), value, text);
});

test("a rate loses decimals as it grows, and a count takes its plural", () => {
  assert.deepEqual([0.126, 9.5, -12.34, 1234.5].map(rate), ["0.13", "9.50", "-12.3", "1,235"]);
  assert.deepEqual([counted(1, "port"), counted(1200, "port")], ["1 port", "1,200 ports"]);
});

test("a cell takes nothing, or a number within the limits that it is given", () => {
  const read = (text) => cellNumber(text, "Most ports", { least: 0, most: 2000, whole: true });
  assert.deepEqual([" ", null, "0", "2,000"].map(read), [null, null, 0, 2000]);
  const message = "Most ports must be a whole number from 0 to 2,000, or empty.";
  for (const text of ["-1", "2001", "1.5", "many"]) assert.throws(() => read(text), { message, forPlanner: true });
});
