import assert from "node:assert/strict";
import { test } from "node:test";
import { currentLayer } from "../../assets/js/map/layers.mjs";
import { isRectangle, partsOf, polygonOf } from "../../assets/js/map/shapes.mjs";
import { app } from "../../assets/js/state/bus.mjs";
import { overlay } from "../../assets/js/state/payloads.mjs";
import { Roads, project } from "../../assets/js/state/roads.mjs";

const closed = (...corners) => [[...corners, corners[0]]];
const packed = (typed, array) => ({ typed, data: Buffer.from(array.buffer).toString("base64") });

test("the projection is Web Mercator on a tile of 256 pixels", () => {
  assert.deepEqual(project(0, 0), { x: 128, y: 128 });
  const { x, y } = project(90, 66.51326044); // the corner of tile 3, 1 at zoom 2
  assert.ok(Math.hypot(x - 192, y - 64) < 1e-6);
  assert.ok(Math.abs(project(0, 90).y) < 1e-6);
});

test("the road or intersection under the pointer is found", () => {
  // A two-way road east along the equator, then a one-way road north.
  const roads = new Roads("key", {
    steps: [0, 1e6, 0, 0, 0, 0, 0, 1e6],
    sizes: [2, 2],
    nodes: 3,
    tail: [0, 1, 1],
    head: [1, 0, 2],
    line: [0, 0, 1],
    forward: [1, 0, 1],
    roadClass: [2, 2, 6],
  });
  assert.deepEqual([...roads.along, ...roads.against], [0, 2, 1, -1]);
  const pointers = [project(0.5, 0.05), project(0.95, 0.5), project(0.5, 0.5), project(-0.13, 0.13), project(1, 0.01)];
  assert.deepEqual(
    pointers.map((point) => roads.lineAt(point, 0.1)),
    [0, 1, -1, -1, 1],
  );
  assert.deepEqual(
    pointers.map((point) => roads.nodeAt(point, 0.1)),
    [-1, -1, -1, -1, 1],
  );
});

test("an outage's changes are laid over N-0, which stays as it was", () => {
  const normal = Float32Array.of(1, 2, 3, 4);
  const plan = { flow: normal, minutes: normal, unserved: normal, arrivals: normal, station: Int16Array.of(0, 0, 1) };
  const half = packed("f4", Float32Array.of(0.5));
  const state = overlay(plan, {
    level: "N-1",
    sections: packed("i4", Int32Array.of(1, 2)),
    flow: packed("f4", Float32Array.of(20, 40)),
    nodes: packed("i4", Int32Array.of(2)),
    station: packed("i2", Int16Array.of(-1)),
    minutes: half,
    unserved: half,
    arrivals: half,
  });
  assert.equal(state.level, "N-1");
  assert.deepEqual([...state.flow], [1, 20, 3, 40]);
  assert.deepEqual([...state.station], [0, 0, -1]);
  assert.deepEqual([...state.minutes], [1, 2, 0.5, 4]);
  assert.deepEqual([...normal], [1, 2, 3, 4]);
});

test("a road is drawn in the band that the legend names, at any hour", () => {
  const flow = Float32Array.of(0, 1, 5, 10, 100);
  Object.assign(app, { plan: { flow, dayShares: [0.1, 0.4] }, state: { flow, isNormal: true } });
  const labels = (hour) => {
    app.display = { layer: "flow", hour };
    const { styles, styleOf } = currentLayer();
    return [...flow.keys()].map((section) => styles[styleOf(section)]?.label);
  };
  assert.deepEqual(labels(undefined), [undefined, "under 5", "5 to 10", "10 to 50", "50 or more"]);
  assert.deepEqual(labels(0), [undefined, "under 5", "under 5", "under 5", "10 to 50"]);
});

test("only an upright, uncrossed box is a rectangle", () => {
  assert.ok(isRectangle(closed([0, 0], [2, 0], [2, 1], [0, 1])));
  assert.ok(!isRectangle(closed([0, 0], [2, 1], [2, 0], [0, 1])));
  assert.ok(!isRectangle(closed([0, 0], [2, 0], [3, 1], [0, 1])));
  assert.ok(!isRectangle(closed([0, 0], [2, 0], [2, 1])));
});

test("an area drawn after panning round the world is brought back", () => {
  const { polygon, shift } = polygonOf([closed([384.9, 60], [385, 60], [385, 61])]);
  assert.equal(shift, 360);
  assert.deepEqual(partsOf(polygon), [closed([24.9, 60], [25, 60], [25, 61])]);
});
