// The middle of the page: the comparison or the spectrum, with their tools.

import { CompareView } from "./compare.js";
import { addCrop } from "./cropping.js";
import { byId, fill, isPressed, make, segmented } from "./dom.js";
import { draft } from "./draft.js";
import { describeImage } from "./format.js";
import { drawHistogram } from "./histogram.js";
import { opLabel } from "./labels.js";
import { likelyWhite, whiteAfter } from "./levels.js";
import { SpectrumView } from "./spectrum.js";

const HINTS = {
  compare: "Point at a pixel to read its levels",
  crop: "Drag over the part to keep. Escape cancels.",
  spectrum: "Frequencies are in cycles per pixel",
};

export class Viewer {
  #mode = "compare";
  #before = null;
  #result = null;

  /** `onMove` gets what the comparison has in view, whenever that may have changed. */
  constructor(onMove) {
    const showZoom = () => (byId("zoom").textContent = `${Math.round(100 * this.#viewport.scale)}%`);
    const compared = () => {
      showZoom();
      if (this.#result) onMove(this.views.compare.inView);
    };
    this.views = { compare: new CompareView(compared), spectrum: new SpectrumView(showZoom) };
    segmented(byId("modes"), (mode) => {
      this.#mode = mode;
      this.setCropping(false);
    });
    const onClick = (id, action) => byId(id).addEventListener("click", action);
    onClick("zoom-in", () => this.#viewport.zoom(2));
    onClick("zoom-out", () => this.#viewport.zoom(0.5));
    onClick("zoom-fit", () => this.#viewport.fit());
    onClick("zoom", () => this.showActualSize());
    onClick("crop", () => this.setCropping(!isPressed(byId("crop"))));
    onClick("stretch", () => {
      byId("stretch").setAttribute("aria-pressed", !isPressed(byId("stretch")));
      this.#draw();
    });
    addEventListener("keydown", (event) => event.key === "Escape" && isPressed(byId("crop")) && this.setCropping(false));
    byId("shown").addEventListener("change", ({ target }) => draft.show(draft.active[target.selectedIndex - 1]));
    draft.subscribe(() => this.#listSteps());
  }

  get #viewport() {
    return this.views[this.#mode].viewport;
  }

  /** The size of the result on view, or else of the upload. */
  get frame() {
    return this.#result?.frame ?? this.#before;
  }

  showActualSize() {
    this.#viewport.zoom(1 / this.#viewport.scale);
  }

  setCropping(isOn) {
    if (isOn && this.#mode !== "compare") byId("modes").firstElementChild.click();
    const { compare } = this.views;
    const crop = (region) => {
      this.setCropping(false);
      addCrop(region, this.#result);
    };
    compare.onSelect = isOn ? crop : null;
    compare.select();
    byId("crop").setAttribute("aria-pressed", isOn);
    byId("compare").classList.toggle("cropping", isOn);
    fill(byId("readout"));
    this.#draw();
  }

  #listSteps() {
    const names = draft.active.map(({ values }, position) => `${position + 1}. ${values.id ?? opLabel(values.op)}`);
    fill(byId("shown"), ["Result", ...names].map((name) => make("option", {}, name)));
    byId("shown").selectedIndex = draft.active.indexOf(draft.shown) + 1;
  }

  /** A new file is on its way. */
  clear() {
    this.#before = this.#result = null;
    byId("viewer").classList.remove("empty");
    this.views.compare.viewport.fit();
    this.#draw();
  }

  showUpload(picture) {
    this.#before = picture;
    this.#draw();
  }

  showResult(result) {
    this.#result = result;
    const kind = result.isRough || result.isResumed ? "Preview" : "After";
    byId("after-label").textContent = draft.shown ? `${kind}: ${byId("shown").value}` : kind;
    document.body.classList.remove("stale");
    this.#draw();
  }

  /** The last good result stays, so that a half-typed value does not make the view jump. */
  markStale() {
    byId("after-label").textContent = "Out of date";
    document.body.classList.add("stale");
  }

  #draw() {
    const { compare, spectrum } = this.views;
    const [before, result] = [this.#before, this.#result];
    for (const mode of Object.keys(this.views)) byId(mode).hidden = mode !== this.#mode;
    byId("readout").dataset.hint = HINTS[compare.onSelect ? "crop" : this.#mode];
    byId("result-facts").textContent = result ? describeResult(result) : "";
    const extremes = { before: before?.extremes, after: result && (result.extremes ?? result.overall.extremes) };
    const span = ([least, most], white) => (isPressed(byId("stretch")) && most > least ? [least, most] : [0, white]);
    const spans = {
      before: before && span(extremes.before, likelyWhite(before)),
      after: result && span(extremes.after, whiteAfter(result.overall, before)),
    };
    compare.show(before, result, spans);
    if (this.#mode === "spectrum") spectrum.show(result);
    drawHistogram("before", before, extremes.before, spans.before);
    drawHistogram("after", result?.overall, extremes.after, spans.after);
    const isPartial = result?.isRough || result?.isResumed;
    byId("histogram-after").querySelector(".title").textContent = isPartial ? "Preview" : "After";
  }
}

function describeResult({ output, frame, picture }) {
  return describeImage(output ?? { ...frame, channels: picture.channels, depth: picture.type });
}
