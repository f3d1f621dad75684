// Makes the result of the whole image: by a direct request, or as a job if that would take too long.

import { Newest, Problem, fromBase64, pause, post, request } from "./api.js";
import { readFile } from "./previews.js";

const POLL_MS = 500;
/** Estimates are rough, and a direct request that meets the deadline has wasted all that time. */
const SHARE_OF_DEADLINE = 0.5;
export const NEEDS_JOB = ["too_costly", "deadline_exceeded"];

async function asJob({ files, pipeline }, signal, onStatus) {
  // Not cancelled while it is sent: a job that was accepted unseen could not be deleted.
  const { id } = await (await post("v1/jobs", files, pipeline)).json();
  const remove = () => request(`v1/jobs/${id}`, { method: "DELETE", keepalive: true }).catch(() => {});
  addEventListener("pagehide", remove);
  try {
    for (;;) {
      const { finished_at: ended, items } = await (await request(`v1/jobs/${id}`, { signal })).json();
      if (items[0].error) throw new Problem(items[0].error);
      if (ended) return await (await request(`v1/jobs/${id}/items/0`, { signal })).json();
      onStatus(items[0].status);
      await pause(POLL_MS, signal);
    }
  } finally {
    removeEventListener("pagehide", remove);
    remove();
  }
}

async function reportOf(work, isLong, signal, onStatus) {
  if (isLong) return asJob(work, signal, onStatus);
  try {
    return await (await post("v1/process", work.files, work.pipeline, { signal })).json();
  } catch (error) {
    if (!NEEDS_JOB.includes(error.code)) throw error;
    return asJob(work, signal, onStatus);
  }
}

export class FullResults {
  #runs = new Newest();
  #made = null;

  /** `onProgress` gets `{ status, seconds }` while one is made, and then null. */
  constructor(onProgress) {
    this.onProgress = onProgress;
  }

  cancel() {
    this.#runs.restart();
    this.onProgress(null);
  }

  /**
   * Gives the `report` and the last `output`, which holds its `file`; or null if cancelled. `preview` is the latest of
   * this work, if there is one. Unless that was of the whole image, the result's pixels are read too, as `shown`.
   */
  async make(work, preview) {
    if (this.#made?.key === work.key) return this.#made;
    const signal = this.#runs.restart();
    const seconds = preview?.wholeSeconds;
    const onStatus = (status) => signal.aborted || this.onProgress({ status, seconds });
    onStatus("direct");
    try {
      const report = await reportOf(work, seconds > SHARE_OF_DEADLINE * preview?.deadlineSeconds, signal, onStatus);
      const { data, ...output } = report.outputs.at(-1);
      output.file = new Blob([fromBase64(data)], { type: output.media_type });
      for (const one of report.outputs) delete one.data;
      const made = { key: work.key, report, output };
      if (!preview || preview.isRough) {
        // Reading the file back shows just what a download holds, down to a lossy format's artefacts.
        const input = { white: output.white, page: 0, ...(output.bands && { bands: "all" }) };
        const read = await readFile(output.file, input, signal);
        made.shown = { ...read, ...made, isScored: true };
      }
      return (this.#made = made);
    } catch (error) {
      if (signal.aborted) return null;
      throw error;
    } finally {
      if (!signal.aborted) this.onProgress(null);
    }
  }
}
