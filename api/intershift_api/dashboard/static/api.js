// Talk to the service. A request that is refused for want of a key asks for one, and is sent again.

import { askForKey, storedKey } from "./key.js";

export class Problem extends Error {
  /** `status` is 0 when no answer came. */
  constructor(status, { detail, field, reading } = {}) {
    super(detail ?? (status ? `the service answered with status ${status}` : "the service does not answer"));
    Object.assign(this, { status, field, reading });
  }
}

/** A template tag that escapes what it is given: path`jobs/${id}`. */
export const path = (texts, ...values) => String.raw({ raw: texts }, ...values.map(encodeURIComponent));

/** A list stands for a parameter that comes several times, and an object goes as JSON. */
export function withQuery(address, query = {}) {
  const given = Object.entries(query)
    .flatMap(([name, values]) => [values].flat().map((value) => [name, value]))
    .filter(([, value]) => value != null && value !== "")
    .map(([name, value]) => [name, typeof value === "object" ? JSON.stringify(value) : value]);
  return given.length ? `${address}?${new URLSearchParams(given)}` : address;
}

/** Teams may have schedules of the same name, so the address of one names its team. */
export const scheduleLink = (name, team) => withQuery(path`#/schedules/${name}`, { team });

const teamOfPage = () => new URLSearchParams(location.hash.split("?")[1]).get("team");

export const get = (route, query, signal) => send("GET", route, { query, signal });
export const post = (route, query) => send("POST", route, { query });
export const put = (route, document) => send("PUT", route, { body: JSON.stringify(document) });
export const remove = (route, query) => send("DELETE", route, { query });

/** `body` may be a file, `onprogress` hears what share of it is sent, and `as` is "json" or "blob". */
export async function send(method, route, { query, as = "json", onwarnings, ...rest } = {}) {
  const address = withQuery(`v1/${route}`, { team: teamOfPage(), ...query });
  for (;;) {
    const key = storedKey();
    const answer = await exchange(method, address, key, as, rest);
    if (answer.status === 401) {
      if (key === storedKey()) await askForKey();
    } else if (answer.status < 300) {
      const warnings = answer.getResponseHeader("Intershift-Warnings");
      if (warnings) onwarnings?.(JSON.parse(warnings));
      return answer.response;
    } else {
      throw new Problem(answer.status, await problemDocument(answer.response));
    }
  }
}

async function problemDocument(response) {
  if (!(response instanceof Blob)) return response ?? {};
  return response.type.includes("json") ? JSON.parse(await response.text()) : {};
}

// Unlike fetch, XMLHttpRequest reports how an upload is getting on.
function exchange(method, address, key, as, { body, signal, onprogress }) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const request = new XMLHttpRequest();
    const abort = () => request.abort();
    request.open(method, address);
    request.responseType = as;
    if (key) request.setRequestHeader("Authorization", `Bearer ${key}`);
    if (onprogress) request.upload.onprogress = ({ loaded, total }) => onprogress(loaded / total);
    request.onload = () => resolve(request);
    request.onerror = () => reject(new Problem(0));
    request.onabort = () => reject(signal?.reason ?? new Problem(0));
    request.onloadend = () => signal?.removeEventListener("abort", abort);
    signal?.addEventListener("abort", abort);
    request.send(body);
  });
}
