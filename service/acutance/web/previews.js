// Asks the service for the pixels of a result that are in view. Its route is in api/preview.py.

import { post } from "./api.js";
import { ARRAYS, Picture } from "./picture.js";

const ALIGNMENT = 4;

const toRegion = ([x, y, width, height]) => ({ x, y, width, height });

/**
 * Gives the service's facts, with these pictures: the `picture` of its `region`; an `overall` one, whose histogram is
 * the whole result's; and any `checkpoint`, from which the last steps can run again without the image.
 */
export async function fetchPreview(files, pipeline, query, signal) {
  const path = `v1/workbench/preview?${new URLSearchParams(query)}`;
  const buffer = await (await post(path, files, pipeline, { signal, accept: "*/*" })).arrayBuffer();
  const length = new DataView(buffer).getUint32(0, true);
  const facts = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, ALIGNMENT, length)));
  const pictures = {};
  let start = ALIGNMENT + length;
  for (const array of facts.arrays) {
    const samples = new ARRAYS[array.type](buffer, start, array.shape.reduce((count, side) => count * side));
    pictures[array.name] = new Picture(samples, array, facts.white);
    start += Math.ceil(samples.byteLength / ALIGNMENT) * ALIGNMENT;
  }
  const { checkpoint, report } = facts;
  return {
    report,
    output: report.outputs?.at(-1),
    frame: { width: facts.frame[0], height: facts.frame[1] },
    picture: pictures.picture,
    region: toRegion(facts.region),
    shrink: facts.shrink,
    overall: pictures.scatter ?? pictures.picture,
    extremes: facts.extremes,
    cut: facts.cut,
    isPart: facts.cut !== null,
    simplified: facts.simplified,
    // Either way the whole result is still to be made, and there are no scores.
    isRough: facts.cut !== null || facts.simplified.length > 0,
    isScored: facts.is_scored,
    leftOut: facts.left_out,
    needWhole: facts.need_whole,
    wholeSeconds: facts.whole_seconds,
    deadlineSeconds: facts.deadline_seconds,
    checkpoint: checkpoint && { ...checkpoint, region: toRegion(checkpoint.region), file: pictures.checkpoint.toNpy() },
  };
}

/** All the pixels of a file. `input` is a pipeline's. */
export function readFile(file, input, signal) {
  return fetchPreview([["image", file]], { input }, { purpose: "file" }, signal);
}

/** The query for what the viewer has in view. */
export function viewQuery({ region, frame, shrink }) {
  return { ...region, frame_width: frame.width, frame_height: frame.height, shrink };
}

const area = ({ width, height }) => width * height;

function holds(outer, inner, slack) {
  const fits = (start, length) =>
    outer[start] <= inner[start] + slack && outer[start] + outer[length] >= inner[start] + inner[length] - slack;
  return fits("x", "width") && fits("y", "height");
}

/** Whether a result is still as good a preview of `view` as a new request would give. */
export function suits(result, view) {
  if (result.shrink <= view.shrink && holds(result.region, view.region, result.shrink - 1)) return true;
  const { region: asked, shrink } = result.asked;
  const moved = (start, length) => Math.abs(asked[start] - view.region[start] + (asked[length] - view.region[length]) / 2);
  if (!result.isPart) return shrink === view.shrink && holds(asked, view.region, 0);
  // A part is often smaller than the view. It is made again once the view's middle has moved well away from its own.
  const isCentred = moved("x", "width") < result.region.width / 4 && moved("y", "height") < result.region.height / 4;
  return isCentred && (area(result.region) < area(asked) || area(view.region) < 1.2 * area(asked));
}
