// Talking to the server: quick requests, and jobs through Dash's background callbacks.
import { app, on, refusal, setProps } from "./bus.mjs";

const SILENCE_MS = 15000;
const NO_ANSWER = "The server did not answer. Your settings and the last plan are kept.";

/** GET, or POST a file or JSON. Resolves to the response, or throws a sentence. */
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
    throw refusal(NO_ANSWER, { retry: true });
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw refusal(error ?? `The server failed (HTTP ${response.status}).`, {
    gone: response.status === 410,
    retry: true,
  });
}

export async function ask(path, body, timeoutMs) {
  return (await request(path, body, timeoutMs)).json().catch(() => {
    throw refusal(NO_ANSWER, { retry: true });
  });
}

const TYPES = { i1: Int8Array, i2: Int16Array, i4: Int32Array, f4: Float32Array };

/** Turn a payload's packed arrays into typed ones. */
export function unpacked(payload) {
  for (const [name, value] of Object.entries(payload)) {
    if (!value?.typed) continue;
    const text = atob(value.data);
    const bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    payload[name] = new TYPES[value.typed](bytes.buffer);
  }
  return payload;
}

export const randomKey = (words = 4) =>
  [...crypto.getRandomValues(new Uint32Array(words))].map((n) => n.toString(36)).join("");

/** One job at a time. A newer one supersedes the last, whose promise then resolves to null. */
export class Slot {
  #job = null;
  #count = 0;

  constructor(name) {
    this.name = name;
    this.channel = randomKey();
    const mine = (news) => this.#job && news && (news.id ?? this.#count) === this.#count;
    on(`progress:${name}`, (news) => {
      if (!mine(news)) return;
      this.#listen();
      this.#job.onProgress(news);
    });
    on(`result:${name}`, (result) => mine(result) && this.#end(result));
  }

  run(task, onProgress = () => {}) {
    this.#end(null);
    return new Promise((resolve, reject) => {
      this.#job = { resolve, reject, onProgress };
      this.#listen();
      setProps(`${this.name}-request`, { data: { ...task, id: ++this.#count, channel: this.channel } });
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

  #end(result) {
    const job = this.#job;
    this.#job = null;
    clearTimeout(job?.timer);
    if (result?.error) job?.reject(refusal(result.error, { retry: result.retry }));
    else job?.resolve(result);
  }
}
