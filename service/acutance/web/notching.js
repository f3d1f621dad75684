// Turns a place in the spectrum into a notch of the draft.

import { draft } from "./draft.js";
import { rounded } from "./format.js";

/** In robust deviations of its surroundings. The brightest of a few hundred noisy bins reaches about 2. */
const PEAK_PROMINENCE = 3.5;
const SURROUNDINGS = 10;
const ROUND_NOTCH_BINS = 4;

function binsAround({ width, height, samples }, x, y, reach) {
  const bins = [];
  for (let row = Math.max(0, y - reach); row <= Math.min(height - 1, y + reach); row++) {
    for (let column = Math.max(0, x - reach); column <= Math.min(width - 1, x + reach); column++) {
      bins.push({ x: column, y: row, level: samples[row * width + column] });
    }
  }
  return bins;
}

const median = (values) => Float32Array.from(values).sort()[values.length >> 1];

/** The peak within `reach` bins of (x, y), or else that bin itself; with its frequency in cycles per pixel. */
export function spotNear(spectrum, x, y, reach) {
  const { width, height } = spectrum;
  const top = binsAround(spectrum, x, y, reach).reduce((best, bin) => (bin.level > best.level ? bin : best));
  const levels = binsAround(spectrum, top.x, top.y, SURROUNDINGS).map((bin) => bin.level);
  const floor = median(levels);
  const deviation = 1.4826 * median(levels.map((level) => Math.abs(level - floor)));
  const isPeak = top.level > floor + PEAK_PROMINENCE * deviation;
  const bin = isPeak ? top : { x, y };
  return { x: bin.x, y: bin.y, isPeak, u: (bin.x - (width >> 1)) / width, v: (bin.y - (height >> 1)) / height };
}

const scalesOf = (values, { width, height }) => (values.units === "cycles_per_image" ? [width, height] : [1, 1]);

/** The frequencies, in cycles per pixel, that the steps up to the one on view have notched. */
export function notchedSoFar(reports, size) {
  return reports.slice(0, draft.active.indexOf(draft.viewed) + 1).flatMap(({ parameters }) => {
    const [across, down] = scalesOf(parameters, size);
    return (parameters.notches ?? []).map(({ u, v }) => ({ u: u / across, v: v / down }));
  });
}

/** A sharp peak is one wave, which is best fitted and subtracted. Anywhere else gets a round notch. */
export function addNotch({ u, v, isPeak }, size) {
  const step = draft.viewed;
  const joins = step?.values.op === "notch" && Array.isArray(step.values.notches) && step.values.mode !== "pass";
  const [across, down] = scalesOf(joins ? step.values : {}, size);
  const radius = rounded((ROUND_NOTCH_BINS * Math.min(across, down)) / Math.min(size.width, size.height), 2);
  const notch = { u: rounded(u * across, 5), v: rounded(v * down, 5), ...(isPeak ? { fit: true } : { radius }) };
  if (joins) {
    step.values = { ...step.values, notches: [...step.values.notches, notch] };
    draft.changed();
  } else {
    draft.insert({ op: "notch", notches: [notch] }, draft.steps.indexOf(step) + 1);
  }
}
