// Undo and redo, for every change to the pipeline.

import { byId } from "./dom.js";
import { draft } from "./draft.js";

const MOST_STATES = 200;
/** Changes in one field that follow each other within this time, as in typing or sliding, are undone together. */
const BURST_MS = 1000;

const snapshot = () => JSON.stringify([draft.pipeline, draft.off]);

export function startHistory() {
  const [past, future] = [[], []];
  let present = snapshot();
  let burst = null;

  function showButtons() {
    byId("undo").setAttribute("aria-disabled", !past.length);
    byId("redo").setAttribute("aria-disabled", !future.length);
  }

  function travel(from, to) {
    if (!from.length) return;
    to.push(present);
    present = from.pop();
    burst = null;
    draft.load(...JSON.parse(present));
    showButtons();
  }

  draft.subscribe((origin) => {
    const [state, now] = [snapshot(), performance.now()];
    if (state === present) return;
    const field = (origin === "field" || origin === "json") && document.activeElement;
    if (!field || burst?.field !== field || now - burst.time > BURST_MS) past.push(present);
    if (past.length > MOST_STATES) past.shift();
    [present, burst, future.length] = [state, { field, time: now }, 0];
    showButtons();
  });
  byId("undo").addEventListener("click", () => travel(past, future));
  byId("redo").addEventListener("click", () => travel(future, past));
  addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    // Longer text keeps the browser's own undo, since half-typed JSON is in no pipeline.
    if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || event.target.closest("textarea, dialog")) return;
    event.preventDefault();
    if (key === "y" || event.shiftKey) travel(future, past);
    else travel(past, future);
  });
  showButtons();
}
