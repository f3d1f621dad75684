// Keeps the pipeline in the address's fragment, which a browser never sends to a server.

import { draft, splitPipeline } from "./draft.js";
import { toast } from "./toast.js";

/** Browsers refuse more than a few changes of address a second. */
const PAUSE_MS = 350;

function read() {
  const fields = new URLSearchParams(location.hash.slice(1));
  try {
    const off = JSON.parse(fields.get("off") ?? "[]");
    splitPipeline(off.map(([, values]) => values));
    draft.load(JSON.parse(fields.get("pipeline") ?? "[]"), off);
  } catch {
    toast("The pipeline in this address is damaged or cut short. Copy the whole address again.", { isError: true });
  }
}

function write() {
  const fields = new URLSearchParams();
  if (draft.steps.length || Object.keys(draft.options).length) fields.set("pipeline", JSON.stringify(draft.pipeline));
  if (draft.off.length) fields.set("off", JSON.stringify(draft.off));
  history.replaceState(null, "", fields.size ? `#${fields}` : location.pathname + location.search);
}

export function startAddress() {
  let timer = null;
  let isBehind = false;
  const keepUp = () => {
    isBehind = timer !== null;
    if (isBehind) return;
    write();
    timer = setTimeout(() => {
      timer = null;
      if (isBehind) keepUp();
    }, PAUSE_MS);
  };
  read();
  draft.subscribe(keepUp);
  addEventListener("hashchange", read);
}
