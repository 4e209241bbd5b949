// How large the stations' discs can be at a zoom, how they step aside for each other, and where their labels fit.
// Labels give way before discs do.

/** @typedef {{ x: number, y: number, size: number, label: string, badge: string }} Disc in pixels; `size` is across */
/** @typedef {"inside" | "right" | "left" | "above" | "below" | "none"} Side */
/** @typedef {{ label: Side, badge: Side, dx: number, dy: number }} Placing with how far the disc is moved */
/** @typedef {{ left: number, top: number, right: number, bottom: number }} Box */

const SCALES = [1, 0.85, 0.7, 0.56, 0.44, 0.34];
const MOST_OVERLAPPING = 0.1; // of the discs, before they step aside
const LEAST_STEP_PX = 10; // that any disc may be moved; a large one may go as far as its radius
const PUSHES = 40;
const LETTER_PX = 7;
const LINE_PX = 15;
const CELL_PX = 48;
/** @type {Side[]} */
const SIDES = ["right", "left", "above", "below"];

/** Boxes filed by the cells that they cover, so that each is compared with its neighbours alone. */
class Taken {
  /** @type {Map<string, Box[]>} */
  #cells = new Map();

  /** @param {Box} box */
  *#keys({ left, top, right, bottom }) {
    for (let x = Math.floor(left / CELL_PX); x <= right / CELL_PX; x++) {
      for (let y = Math.floor(top / CELL_PX); y <= bottom / CELL_PX; y++) yield `${x} ${y}`;
    }
  }

  /** @param {Box} box */
  add(box) {
    for (const key of this.#keys(box)) this.#cells.set(key, [...(this.#cells.get(key) ?? []), box]);
  }

  /**
   * @param {Box} box
   * @param {Box} [except]
   */
  meets(box, except) {
    /** @param {Box} other */
    const overlaps = (other) =>
      other !== except &&
      other.left < box.right &&
      other.right > box.left &&
      other.top < box.bottom &&
      other.bottom > box.top;
    return [...this.#keys(box)].some((key) => this.#cells.get(key)?.some(overlaps));
  }
}

/** @type {(x: number, y: number, width: number, height: number) => Box} */
const around = (x, y, width, height) => ({
  left: x - width / 2,
  top: y - height / 2,
  right: x + width / 2,
  bottom: y + height / 2,
});

/** A little under the disc's own box, whose corners are empty. */
const squareOf = (/** @type {Disc} */ { x, y, size }, /** @type {number} */ scale) =>
  around(x, y, 0.9 * size * scale, 0.9 * size * scale);

/**
 * Where words would lie on one side of a disc.
 * @param {Disc} disc
 * @param {number} scale
 * @param {string} words
 * @param {Side} side
 */
export function boxOf({ x, y, size }, scale, words, side) {
  const [width, radius] = [LETTER_PX * words.length + 6, (size * scale) / 2];
  const across = { right: 1, left: -1 }[/** @type {string} */ (side)] ?? 0;
  const down = { below: 1, above: -1 }[/** @type {string} */ (side)] ?? 0;
  return around(x + across * (radius + width / 2), y + down * (radius + LINE_PX / 2), width, LINE_PX);
}

/**
 * @param {Disc[]} discs
 * @param {number} scale
 */
function fewOverlap(discs, scale) {
  const taken = new Taken();
  let overlapping = 0;
  for (const disc of discs) {
    overlapping += Number(taken.meets(squareOf(disc, scale)));
    taken.add(squareOf(disc, scale));
  }
  return overlapping <= Math.max(1, MOST_OVERLAPPING * discs.length);
}

/**
 * The discs, with those that overlap pushed apart, as far as each may go.
 * @param {Disc[]} homes
 * @param {number} scale
 */
function spread(homes, scale) {
  const discs = homes.map((home) => {
    const radius = (home.size * scale) / 2;
    return { ...home, home, radius, leash: Math.max(radius + 1, LEAST_STEP_PX) };
  });
  const pairs = [];
  for (const [index, one] of discs.entries()) {
    for (const other of discs.slice(0, index)) {
      const reach = one.radius + one.leash + other.radius + other.leash;
      if (Math.abs(one.x - other.x) < reach && Math.abs(one.y - other.y) < reach) pairs.push({ one, other });
    }
  }
  /** @type {(disc: (typeof discs)[0], across: number, down: number) => void} */
  const step = (disc, across, down) => {
    const [dx, dy] = [disc.x + across - disc.home.x, disc.y + down - disc.home.y];
    const share = Math.min(1, disc.leash / Math.sqrt(dx * dx + dy * dy));
    [disc.x, disc.y] = [disc.home.x + share * dx, disc.home.y + share * dy];
  };
  for (let push = 0, moved = true; moved && push < PUSHES; push++) {
    moved = false;
    for (const [number, { one, other }] of pairs.entries()) {
      const [dx, dy] = [one.x - other.x, one.y - other.y];
      const apart = Math.sqrt(dx * dx + dy * dy);
      const half = (one.radius + other.radius - apart) / 2;
      if (half < 0.1) continue;
      const [across, down] = apart ? [dx / apart, dy / apart] : [Math.cos(number), Math.sin(number)];
      step(one, half * across, half * down);
      step(other, -half * across, -half * down);
      moved = true;
    }
  }
  return discs;
}

/** @type {(inner: Box, outer: Box) => boolean} */
const isWithin = (inner, outer) =>
  inner.left >= outer.left && inner.right <= outer.right && inner.top >= outer.top && inner.bottom <= outer.bottom;

/**
 * @param {Disc[]} homes those whose words matter most first
 * @param {Box} [view] whose edge cuts off no words of a disc inside it
 * @param {Box[]} [covered] by the map's buttons
 * @returns {{ scale: number, placings: Placing[] }}
 */
export function declutter(homes, view, covered = []) {
  const scale = SCALES.find((each) => fewOverlap(homes, each)) ?? SCALES.at(-1);
  const discs = spread(homes, scale);
  const taken = new Taken();
  covered.forEach((box) => taken.add(box));
  const squares = discs.map((disc) => squareOf(disc, scale));
  squares.forEach((square) => taken.add(square));

  /** @type {(disc: Disc, words: string, sides: Side[]) => Side} */
  const beside = (disc, words, sides) => {
    const inView = view && isWithin(around(disc.x, disc.y, 0, 0), view);
    /** @param {Box} box */
    const fits = (box) => (!inView || isWithin(box, view)) && !taken.meets(box);
    const side = words && sides.find((each) => fits(boxOf(disc, scale, words, each)));
    if (side) taken.add(boxOf(disc, scale, words, side));
    return side || "none";
  };
  const placings = discs.map((disc, index) => {
    const roomy = disc.size * scale >= LETTER_PX * disc.label.length + 5;
    const inside = roomy && !taken.meets(around(disc.x, disc.y, LETTER_PX * disc.label.length, 11), squares[index]);
    const label = inside ? "inside" : beside(disc, disc.label, SIDES);
    const [dx, dy] = [disc.x - disc.home.x, disc.y - disc.home.y].map((px) => Math.round(2 * px) / 2);
    return { label, badge: beside(disc, disc.badge, SIDES.toReversed()), dx, dy };
  });
  return { scale, placings: /** @type {Placing[]} */ (placings) };
}
