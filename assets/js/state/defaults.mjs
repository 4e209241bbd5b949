// Leaving default settings out of a link, and putting them back.
import { same } from "./bus.mjs";

/** @typedef {Record<string, any>} Group settings, or groups of them, by name */

/** @param {unknown} value */
const isGroup = (value) => value?.constructor === Object && Object.keys(value).length > 0;

/**
 * @param {Group} value
 * @param {Group} usual
 * @returns {Group}
 */
export function withoutDefaults(value, usual) {
  const changed = Object.entries(value).filter(([name, each]) => !same(each, usual[name]));
  return Object.fromEntries(
    changed.map(([name, each]) => [name, isGroup(usual[name]) ? withoutDefaults(each, usual[name]) : each]),
  );
}

/**
 * @template {Group} Whole
 * @param {Group} value
 * @param {Whole} usual
 * @returns {Whole}
 */
export function withDefaults(value, usual) {
  const filled = Object.entries(usual).map(([name, each]) => [
    name,
    isGroup(each) ? withDefaults(value[name] ?? {}, each) : (value[name] ?? each),
  ]);
  return Object.fromEntries(filled);
}
