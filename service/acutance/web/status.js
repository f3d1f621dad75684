// The line over the picture that says what is running, and in what way the preview falls short of the real result.

import { byId, fill, make } from "./dom.js";
import { roughly } from "./format.js";
import { opLabel } from "./labels.js";

const MAKING = {
  direct: "Making the full result",
  queued: "Waiting for its turn as a job",
  running: "Making the full result as a job",
};
const names = new Intl.ListFormat("en-GB");

export class Status {
  #state = { run: "done", result: null, making: null, isDistant: false };
  #shown = "";

  /** `actions` has `cancel`, `cancelFull`, `retry`, `runWhole` and `zoomIn`. */
  constructor(actions) {
    this.actions = actions;
  }

  /**
   * `run` is the page's state, `result` the preview if it is up to date, `making` the full result's progress, and
   * `isDistant` whether the view is too far out to show single pixels.
   */
  update(changes) {
    const [text, buttons = {}, isLate = false] = this.#content(Object.assign(this.#state, changes));
    const key = JSON.stringify([text, Object.keys(buttons)]);
    if (key === this.#shown) return; // A button must not be replaced under the pointer.
    this.#shown = key;
    const button = ([label, action]) => make("button", { onclick: () => this.actions[action]() }, label);
    fill(byId("status"), text && make("span", {}, text), Object.entries(buttons).map(button));
    byId("status").classList.toggle("late", isLate);
  }

  /** The text, the buttons' actions by label, and whether to wait a moment before showing it. */
  #content({ run, result, making, isDistant }) {
    if (making) {
      const time = making.seconds > 2 ? `, which may take ${roughly(making.seconds)}` : "";
      return [`${MAKING[making.status] ?? MAKING.running}${time}…`, { Cancel: "cancelFull" }, true];
    }
    if (run === "cancelled") return ["Cancelled.", { "Run again": "retry" }];
    if (run === "running") return [result?.isRough === false ? "Scoring…" : "Working…", { Cancel: "cancel" }, true];
    if (run !== "done" || !result?.isRough) return [];
    const whole = `Whole image (${roughly(result.wholeSeconds)})`;
    return [describeRough(result), { ...(isDistant && { "Zoom in": "zoomIn" }), [whole]: "runWhole" }];
  }
}

function describeRough({ work, isPart, simplified, needWhole, leftOut }) {
  const named = (positions) => names.format(new Set(positions.map((at) => opLabel(work.pipeline.steps[at].op))));
  if (!isPart) return `From this far, ${named(simplified)} is previewed without its denoising.`;
  return [
    "These steps are slow, so they are previewed on a part of the image.",
    needWhole.length > 0 && `${named(needWhole)} saw only that part, so the full result may differ.`,
    leftOut.length > 0 && `It is shown without ${named(leftOut)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}
