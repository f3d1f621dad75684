// Runs the draft whenever it or the files change, and cancels whatever that makes stale.

import { Newest, fromBase64, post, request } from "./api.js";
import { draft } from "./draft.js";
import { readResult, readUpload } from "./picture.js";
import { uploads } from "./uploads.js";

const PAUSE_MS = 120;

/** `view` is told when a run has `started`, of the `upload` once it is read, and when it has `finished` or `failed`. */
export function startRunner(view) {
  const [runs, readings] = [new Newest(), new Newest()];
  let reading = null;
  let timer;

  /** The upload is read once, and not again for each edit. */
  function readBefore() {
    const input = draft.inputOfOnePage;
    const [file, key] = [uploads.image, JSON.stringify(input)];
    if (reading?.file === file && reading.key === key) return reading.done;
    const done = readUpload(file, input, readings.restart()).then(view.upload, (error) => {
      if (reading?.done === done) reading = null;
      throw error;
    });
    reading = { file, key, done };
    return done;
  }

  async function run(signal) {
    if (!uploads.image) {
      const body = new Blob([JSON.stringify(draft.pipeline)], { type: "application/json" });
      await request("v1/validate", { method: "POST", body, signal });
      return null;
    }
    await readBefore();
    signal.throwIfAborted();
    const chosen = draft.shown && { outputs: [draft.ids[draft.active.indexOf(draft.shown)]] };
    const reply = await post("v1/process", uploads.needed, { ...draft.pipeline, ...chosen }, { signal });
    const report = await reply.json();
    const { data, ...output } = report.outputs.at(-1);
    output.file = new Blob([fromBase64(data)], { type: output.media_type });
    return { report, output, picture: await readResult(output, signal) };
  }

  function schedule() {
    const signal = runs.restart();
    clearTimeout(timer);
    view.started();
    timer = setTimeout(() => {
      run(signal).then(
        (result) => signal.aborted || view.finished(result),
        (error) => signal.aborted || view.failed(error),
      );
    }, PAUSE_MS);
  }

  draft.subscribe(schedule);
  uploads.subscribe(schedule);
  return schedule;
}
