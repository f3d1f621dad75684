// Runs the last, quick steps again on pixels that the service sent earlier. The image and the slow steps are spared.

import { fetchPreview, suits } from "./previews.js";
import { keyOf } from "./work.js";

const firstSteps = (pipeline, count) => ({ ...pipeline, steps: pipeline.steps.slice(0, count) });

export class Checkpoint {
  /** `result` is the preview of `work` that it came with. */
  constructor(result, work) {
    Object.assign(this, result.checkpoint, { result });
    this.key = keyOf(firstSteps(work.pipeline, this.position));
  }

  serves({ pipeline }, view) {
    const isSame = pipeline.steps.length >= this.position && keyOf(firstSteps(pipeline, this.position)) === this.key;
    return isSame && !pipeline.outputs && suits(this.result, view);
  }

  /** A preview, or null if the later steps need more than these pixels. A full run then reports any mistake. */
  async resume({ pipeline }, signal) {
    const { result, position, file, depth, white, region } = this;
    const rest = { ...pipeline, steps: pipeline.steps.slice(position), input: { white } };
    const query = { purpose: result.shrink > 1 ? "resume_reduced" : "resume", depth };
    const made = await fetchPreview([["image", file]], rest, query, signal).catch(() => signal.throwIfAborted());
    if (!made) return null;
    const isEarlier = (step) => step < position;
    const earlierWarnings = result.report.warnings.filter(({ detail }) => isEarlier(detail.match(/^Step (\d+)/)?.[1]));
    const renumbered = (warning) => ({
      ...warning,
      detail: warning.detail.replace(/^Step (\d+)/, (_, step) => `Step ${Number(step) + position}`),
    });
    const report = {
      ...made.report,
      input: result.report.input,
      steps: [...result.report.steps.slice(0, position), ...made.report.steps],
      warnings: [...earlierWarnings, ...made.report.warnings.map(renumbered)],
    };
    const needWhole = [...result.needWhole.filter(isEarlier), ...made.needWhole.map((step) => step + position)];
    const simplified = result.simplified.filter(isEarlier);
    const shortfalls = { needWhole, simplified, isRough: result.isPart || simplified.length > 0 };
    const { picture, overall } = made;
    return { ...result, ...shortfalls, report, picture, overall, pictureRegion: region, extremes: null, isResumed: true };
  }
}
