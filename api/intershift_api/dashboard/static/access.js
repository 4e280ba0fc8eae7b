// What the key in use may do. Until the service has said so, the pages offer no change.

import { get } from "./api.js";
import { storedKey } from "./key.js";

export const access = {};
let knownFor;

export const mayWrite = () => access.role === "write" || access.role === "admin";

/** Asks once for each key. Returns whether it had to. */
export async function learnAccess() {
  if (knownFor === storedKey()) return false;
  Object.assign(access, await get("key", { team: null }));
  knownFor = storedKey();
  return true;
}
