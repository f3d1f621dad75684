// Keeps the preview up with the draft, the files and the view, and cancels whatever a change makes stale.
//
// A large image is answered in stages: from a checkpoint if there is one, else from the image; then, once the user
// pauses, with the scores of the whole. Slow steps run on a part only, and get no scores.

import { Newest, pause, request } from "./api.js";
import { Checkpoint } from "./checkpoint.js";
import { draft } from "./draft.js";
import { LOSSY } from "./format.js";
import { fetchPreview, readFile, suits, viewQuery } from "./previews.js";
import { uploads } from "./uploads.js";
import { currentWork } from "./work.js";

const TYPING_MS = 50;
const PANNING_MS = 200;
const BEFORE_SCORING_MS = 400;
/** An image of more pixels, or a run that took longer, gets its picture before its scores. */
const [QUICK_PIXELS, QUICK_MS] = [2_000_000, 400];

export class Runner {
  #runs = new Newest();
  #readings = new Newest();
  #reading = null;
  #checkpoint = null;
  #wasSlow = false;
  /** The position of the step that was changed last, and so will probably be changed next. */
  #edited = 0;
  /** The latest preview, the latest with scores, and the latest result of the whole image. Each has its work's `key`. */
  #latest = null;
  #scored = null;
  #whole = null;
  #isStopped = false;

  /**
   * `page` gives what is `inView()`. It is told when a run has `started`, of the `upload` once it is read, of each result
   * to `show`, and when the run has `finished`, `failed` or been `cancelled`.
   */
  constructor(page) {
    this.page = page;
    draft.subscribe(() => this.run());
    uploads.subscribe(() => this.run());
  }

  async run(wait = TYPING_MS) {
    const [signal, work] = [this.#runs.restart(), currentWork()];
    this.#isStopped = false;
    this.page.started(work.key !== this.#latest?.key);
    try {
      await pause(wait, signal);
      await (uploads.image ? this.#preview(work, signal) : validate(signal));
      signal.throwIfAborted();
      this.page.finished();
      this.viewChanged();
    } catch (error) {
      if (signal.aborted) return;
      this.#isStopped = true;
      this.page.failed(error);
    }
  }

  cancel() {
    this.#runs.restart();
    this.#isStopped = true;
    this.page.cancelled();
  }

  viewChanged() {
    const latest = this.#latest;
    if (!this.#isStopped && latest?.key === currentWork().key && !suits(latest, this.page.inView())) this.run(PANNING_MS);
  }

  /** Takes a result of the whole image, which was made some other way. */
  adopt(result) {
    this.#whole = result;
    if (result.key === currentWork().key) this.run(0);
  }

  async #preview(work, signal) {
    const before = await this.#readUpload();
    signal.throwIfAborted();
    const view = this.page.inView();
    this.#edited = lastChange(this.#latest?.work.pipeline.steps ?? [], work.pipeline.steps) ?? this.#edited;
    const show = (result) => {
      signal.throwIfAborted();
      this.#latest = { ...result, key: work.key, work, asked: result.asked ?? view };
      if (result.isScored) this.#scored = this.#latest;
      // Scores outlast a change of view.
      const { report, output } = this.#scored?.key === work.key ? this.#scored : result;
      this.page.show({ ...this.#latest, report, output });
      return this.#latest;
    };
    const ask = async (purpose) => {
      const [started, query] = [performance.now(), { purpose, edited: this.#edited, ...viewQuery(view) }];
      const result = await fetchPreview(work.files, work.pipeline, query, signal);
      this.#wasSlow = performance.now() - started > QUICK_MS;
      const shown = show(result);
      if (result.checkpoint) this.#checkpoint = new Checkpoint(shown, work);
      return shown;
    };

    if (this.#whole?.key === work.key) return show(this.#whole);
    if (this.#scored?.key === work.key && suits(this.#scored, view)) return show(this.#scored);
    let result = this.#checkpoint?.serves(work, view) && (await this.#checkpoint.resume(work, signal));
    if (result) show(result);
    else if (this.#wasSlow || before.width * before.height > QUICK_PIXELS) result = await ask("picture");
    const hasScores = this.#scored?.key === work.key && !LOSSY.includes(this.#scored.output.format);
    if (result?.isRough || (result && !result.isResumed && hasScores)) return;
    if (result) await pause(BEFORE_SCORING_MS, signal);
    await ask("scores");
  }

  /** The upload is read once, and not again for each edit. */
  #readUpload() {
    const input = draft.inputOfOnePage;
    const [file, key] = [uploads.image, JSON.stringify(input)];
    if (this.#reading?.file === file && this.#reading.key === key) return this.#reading.done;
    this.#whole = this.#scored = this.#checkpoint = null;
    const done = readFile(file, input, this.#readings.restart()).then(
      ({ picture, report }) => {
        this.page.upload({ picture, facts: report.input });
        return picture;
      },
      (error) => {
        if (this.#reading?.done === done) this.#reading = null;
        throw error;
      },
    );
    this.#reading = { file, key, done };
    return done;
  }
}

function lastChange(before, after) {
  const position = after.findLastIndex((step, at) => JSON.stringify(step) !== JSON.stringify(before[at]));
  return position < 0 ? null : position;
}

function validate(signal) {
  const body = new Blob([JSON.stringify(draft.pipeline)], { type: "application/json" });
  return request("v1/validate", { method: "POST", body, signal });
}
