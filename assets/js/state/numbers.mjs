// Writing the numbers that the browser works out, and reading those that the planner types.
import { refusal } from "./bus.mjs";

const FORMATS = [0, 1, 2, 3].map(
  (digits) => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

/** @type {(value: number, decimals?: number) => string} */
export const number = (value, decimals = 0) => FORMATS[decimals].format(value);

/**
 * Cars an hour on the map, with enough decimals that an intersection's balance adds up.
 * @param {number} value
 */
export function rate(value) {
  if (Math.abs(value) >= 100) return number(value);
  return number(value, Math.abs(value) >= 10 ? 1 : 2);
}

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/**
 * Takes 1500, 1 500, 1,500, 0.5 and 0,5.
 * @param {unknown} text
 */
export function parseNumber(text) {
  const bare = String(text).replace(/[\s'’]/g, "");
  return Number(/^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(bare) ? bare.replaceAll(",", "") : bare.replace(",", "."));
}

/**
 * What was typed in a table's cell: a number within its limits, or null if it is empty.
 * @param {unknown} text
 * @param {string} title
 * @param {CellLimits} limits
 */
export function cellNumber(text, title, { least, most, whole }) {
  if (!String(text ?? "").trim()) return null;
  const value = parseNumber(text);
  if (value >= least && value <= most && (!whole || Number.isInteger(value))) return value;
  const wanted = whole ? `a whole number from ${least} to ${number(most)}` : `a number of at least ${least}`;
  throw refusal(`${title} must be ${wanted}, or empty.`);
}
