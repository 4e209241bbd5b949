// Unpacking what dashboard/replies/payloads.py sends.

/** @type {Record<string, new (buffer: ArrayBuffer) => ArrayBufferView>} */
const TYPES = { i1: Int8Array, i2: Int16Array, i4: Int32Array, f4: Float32Array };

/** @param {{ typed: string, data: string }} packed */
function typedArray({ typed, data }) {
  const text = atob(data);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new TYPES[typed](bytes.buffer);
}

/**
 * A payload with its packed arrays turned into typed ones.
 * @template {object} Payload
 * @param {Payload} payload
 * @returns {Payload}
 */
export function unpacked(payload) {
  const entries = Object.entries(payload).map(([name, value]) => [name, value?.typed ? typedArray(value) : value]);
  return Object.fromEntries(entries);
}

/**
 * A copy of `normal` with these values put in, at places given as steps from one to the next.
 * @template {Float32Array | Int16Array} Values
 * @param {Values} normal
 * @param {Int32Array} steps
 * @param {Values} values
 */
function patched(normal, steps, values) {
  const result = /** @type {Values} */ (normal.slice());
  let at = 0;
  steps.forEach((step, index) => {
    at += step;
    result[at] = values[index];
  });
  return result;
}

/**
 * An outage's changes, as sent, laid over the plan's N-0.
 * @param {Plan} plan
 * @param {State} sent
 * @returns {State}
 */
export function overlay(plan, sent) {
  const changes = unpacked(sent);
  return {
    ...changes,
    flow: patched(plan.flow, changes.sections, changes.flow),
    station: patched(plan.station, changes.nodes, changes.station),
    minutes: patched(plan.minutes, changes.nodes, changes.minutes),
    unserved: patched(plan.unserved, changes.nodes, changes.unserved),
    arrivals: patched(plan.arrivals, changes.nodes, changes.arrivals),
  };
}
