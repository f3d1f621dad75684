// Requests to the service that served this page.

import { askForKey, currentKey } from "./key.js";

export const address = (path) => new URL(`../${path}`, import.meta.url).href;

/** A refusal. Each of its `errors` has a `pointer` into the pipeline and a `detail`. */
export class Problem extends Error {
  constructor({ detail, code, errors = [] }) {
    super(detail);
    Object.assign(this, { code, errors });
  }
}

const BUSY_TRIES = 3;
const UNREACHABLE =
  "The request did not get through. Check that the service is running, and open again any file that has changed.";

export async function request(path, { accept = "application/json", ...options } = {}) {
  for (let tries = 1; ; tries++) {
    const key = currentKey();
    const headers = { Accept: accept, ...(key && { "X-API-Key": key }) };
    const reply = await fetch(address(path), { ...options, headers }).catch((error) => {
      throw options.signal?.aborted ? error : new Problem({ detail: UNREACHABLE });
    });
    if (reply.ok) return reply;
    const problem = await problemOf(reply);
    if (reply.status === 429 && tries < BUSY_TRIES) {
      await pause(1000 * (Number(reply.headers.get("Retry-After")) || 1), options.signal);
    } else if (reply.status !== 401 || !(await askForKey(key))) {
      throw problem;
    }
  }
}

async function problemOf(reply) {
  const detail = `The reply was HTTP ${reply.status}, with no reason given. Check any gateway before the service.`;
  return new Problem({ detail, ...(await reply.json().catch(() => ({}))) });
}

/** Sends files, by part name, with a pipeline. */
export function post(path, files, pipeline, options) {
  const body = new FormData();
  body.set("pipeline", JSON.stringify(pipeline));
  for (const [name, file] of files) body.set(name, file, "upload");
  return request(path, { method: "POST", body, ...options });
}

export function fromBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}

/** Throws if `signal` was aborted meanwhile. */
export async function pause(ms, signal) {
  await new Promise((resume) => setTimeout(resume, ms));
  signal?.throwIfAborted();
}

/** For work of which only the newest matters: `restart` cancels what went before, and gives the new signal. */
export class Newest {
  #controller;

  restart() {
    this.#controller?.abort();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }
}
