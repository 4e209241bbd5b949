// Talking to the server: quick requests, and jobs through Dash's background callbacks.
import { app, on, refusal } from "./bus.mjs";
import { setProps } from "./dom.mjs";

/**
 * @typedef {object} Job
 * @property {(result: JobResult | null) => void} resolve
 * @property {(error: Refusal) => void} reject
 * @property {(update: JobProgress) => void} onProgress
 * @property {number} [timer]
 */

const SILENCE_MS = 15000;
const NO_ANSWER = "The server did not answer. Your settings are kept.";

/**
 * GET, or POST a file or JSON. Resolves to the response, or throws a sentence.
 * @param {string} path
 * @param {object} [body]
 */
export async function request(path, body, timeoutMs = 60000) {
  const isFile = body instanceof Blob;
  const post = body && {
    method: "POST",
    headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json" },
    body: isFile ? body : JSON.stringify(body),
  };
  let response;
  try {
    response = await fetch(`${location.origin}${app.config.base}api/${path}`, {
      ...post,
      signal: AbortSignal.timeout(timeoutMs),
    });
  } catch {
    throw refusal(NO_ANSWER, { retry: true, serverFault: true });
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw refusal(error ?? `The server failed (HTTP ${response.status}).`, {
    gone: response.status === 410,
    serverFault: !error || response.status >= 500,
    retry: true,
  });
}

/**
 * @template {keyof Replies} Path
 * @param {Path} path
 * @param {object} [body]
 * @param {number} [timeoutMs]
 * @returns {Promise<Replies[Path]>}
 */
export async function ask(path, body, timeoutMs) {
  return (await request(path, body, timeoutMs)).json().catch(() => {
    throw refusal(NO_ANSWER, { retry: true, serverFault: true });
  });
}

export const randomKey = (words = 4) =>
  [...crypto.getRandomValues(new Uint32Array(words))].map((n) => n.toString(36)).join("");

/** One job at a time. A newer one supersedes the last, whose promise then resolves to null. */
export class Slot {
  /** @type {Job | null} */
  #job = null;
  #count = 0;

  /** @param {string} name */
  constructor(name) {
    this.name = name;
    this.channel = randomKey();
    /** @param {JobProgress | JobResult} update */
    const mine = (update) => this.#job && update && (update.id ?? this.#count) === this.#count;
    on(`progress:${name}`, (update) => {
      if (!mine(update)) return;
      this.#listen();
      this.#job.onProgress(update);
    });
    on(`result:${name}`, (result) => mine(result) && this.#end(result));
  }

  /**
   * @param {object} task
   * @param {Job["onProgress"]} [onProgress]
   * @returns {Promise<JobResult | null>}
   */
  run(task, onProgress = () => {}) {
    this.#end(null);
    return new Promise((resolve, reject) => {
      this.#job = { resolve, reject, onProgress };
      this.#listen();
      setProps(`${this.name}-request`, {
        data: { ...task, id: ++this.#count, channel: this.channel, only_changes: true },
      });
    });
  }

  cancel() {
    if (this.#job) setProps(`${this.name}-cancel`, { data: this.#count });
    this.#end(null);
  }

  /** Dash says nothing when a poll fails, so silence is the only sign. Hidden tabs poll too seldom to judge. */
  #listen() {
    clearTimeout(this.#job.timer);
    const giveUp = () => (document.hidden ? this.#listen() : this.#end({ error: NO_ANSWER, retry: true }));
    this.#job.timer = setTimeout(giveUp, SILENCE_MS);
  }

  /** @param {JobResult | null} result */
  #end(result) {
    const job = this.#job;
    this.#job = null;
    clearTimeout(job?.timer);
    if (result?.error) job?.reject(refusal(result.error, { retry: result.retry, gone: result.gone }));
    else job?.resolve(result);
  }
}
