// Turns a rectangle that was dragged on the picture into a crop step.

import { ops } from "./catalogue.js";
import { draft } from "./draft.js";

/** `region` lies in `result`, the preview on view. A crop that is on view is narrowed, and not followed by another. */
export function addCrop(region, result) {
  // It goes before any slow steps, which it makes quicker; or else before the first step that the preview left out.
  const step = result?.isPart ? draft.active[(result.leftOut[0] ?? result.cut) - 1] : draft.viewed;
  if (step?.values.op === "crop") {
    const { x = 0, y = 0 } = step.values;
    step.values = { ...step.values, ...region, x: Number(x) + region.x, y: Number(y) + region.y };
    draft.changed();
  } else {
    draft.insert({ op: "crop", ...region }, draft.steps.indexOf(step) + 1);
  }
}

/** Where the result's corner lies in the upload, if crops are all that moved it. */
export function cropOffset({ work, report, leftOut }) {
  const { steps, outputs } = work.pipeline;
  const moves = report.steps.filter(({ op }, at) => ops.get(op)?.family === "geometry" && !leftOut.includes(at));
  const isOneChain = !outputs && steps.every((step) => step.input == null);
  if (!isOneChain || !moves.length || moves.some(({ op }) => op !== "crop")) return null;
  return ["x", "y"].map((axis) => moves.reduce((sum, { parameters }) => sum + parameters[axis], 0));
}
