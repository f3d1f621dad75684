// The operations, as the service describes them.

import { request } from "./api.js";

/** By name. Each has a `family`, `summary`, `schema` and `example`. */
export const ops = new Map();

export async function loadOps() {
  for (const op of (await (await request("v1/ops")).json()).ops) ops.set(op.name, op);
}
