// What is to be run at this moment: the draft up to the step on view, and its files.

import { draft } from "./draft.js";
import { uploads } from "./uploads.js";

/** Two with the same `key` give the same result. */
export function currentWork() {
  const { outputs, ...others } = draft.pipeline;
  const steps = others.steps.slice(0, draft.active.indexOf(draft.shown) + 1);
  const pipeline = draft.shown ? { ...others, steps } : draft.pipeline;
  return { pipeline, files: uploads.neededBy(pipeline), key: keyOf(pipeline) };
}

export const keyOf = (pipeline) => `${uploads.version} ${JSON.stringify(pipeline)}`;
