/** Calls to the service's public API, which lies one level above the page. */

import { language, say } from "./words.js";

/** @import {Json} from "./paths.js" */
/** @typedef {{pointer?: string | null, detail: string}} Problem An error or a warning. */

const ROOT = new URL("..", document.baseURI);
const KEY_ITEM = `feederguard key ${ROOT.pathname}`;

/** Nothing, where the browser's storage is turned off. */
function tabStorage() {
  try {
    return sessionStorage;
  } catch {
    return undefined;
  }
}

let key = tabStorage()?.getItem(KEY_ITEM);

/** A call that gave no result. Its status is 0 if there was no answer at all. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {Problem[]} problems
   */
  constructor(status, problems) {
    super(problems[0]?.detail);
    this.status = status;
    this.problems = problems;
  }
}

/**
 * The key lasts until the tab is closed. A header holds bytes, so it is kept as its UTF-8.
 * @param {string} given
 */
export function keepKey(given) {
  key = String.fromCharCode(...new TextEncoder().encode(given.trim()));
  tabStorage()?.setItem(KEY_ITEM, key);
}

/**
 * A GET, or with a body a POST.
 * @param {string} route Such as `dc/fault`.
 * @param {{body?: Json, query?: Record<string, string>, signal?: AbortSignal}} [options] A body is JSON, or a `File`.
 */
export async function call(route, { body, query, signal } = {}) {
  const url = new URL(route, ROOT);
  url.search = String(new URLSearchParams({ lang: language, ...query }));

  const response = await fetch(url, {
    method: body ? "POST" : "GET",
    headers: key ? { "x-api-key": key } : {},
    body: body instanceof File ? body : JSON.stringify(body),
    signal,
  }).catch((error) => {
    if (signal?.aborted) throw error;
    throw new Refusal(0, [{ detail: say("The service does not answer. Check that it is running.") }]);
  });
  if (response.ok) return response;
  throw refusalOf(response.status, await response.json().catch(() => ({}))); // a proxy's errors are not JSON
}

/**
 * @param {number} status
 * @param {Json} answer
 */
function refusalOf(
  status,
  { detail = say("The service answered with status {status}.", { status }), errors },
) {
  return new Refusal(status, errors?.length ? errors : [{ detail }]);
}

/**
 * A long calculation, which tells the share done. Ending the call ends the work.
 * @param {string} route
 * @param {Json} body
 * @param {{signal: AbortSignal, tell: (share: number) => void}} watch
 * @param {string} [format] Any but JSON comes as its `media_type` and `content_base64`.
 * @returns {Promise<Json>}
 */
export async function calculate(route, body, { signal, tell }, format = "json") {
  const response = await call(route, { body, query: { format, progress: "true" }, signal });
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  const read = () => reader?.read().catch(() => undefined);
  let unfinished = "";
  for (let piece = await read(); piece?.value; piece = await read()) {
    const [first, ...rest] = piece.value.split("\n");
    const lines = [unfinished + first, ...rest];
    unfinished = lines.pop() ?? "";
    for (const line of lines.map((text) => JSON.parse(text))) {
      if (line.status === 200) return line.body;
      if (line.status) throw refusalOf(line.status, line.body);
      tell(line.progress);
    }
  }
  throw new Refusal(0, [{ detail: say("The service does not answer. Check that it is running.") }]);
}

/**
 * @param {string} route
 * @param {Json} [body]
 * @param {AbortSignal} [signal]
 * @returns {Promise<Json>}
 */
export const ask = async (route, body, signal) => (await call(route, { body, signal })).json();
