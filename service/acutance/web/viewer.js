// The middle of the page: the comparison or the spectrum, with their tools.

import { CompareView } from "./compare.js";
import { byId, fill, isPressed, make, segmented } from "./dom.js";
import { draft } from "./draft.js";
import { describeImage } from "./format.js";
import { drawHistogram } from "./histogram.js";
import { SpectrumView } from "./spectrum.js";

const HINTS = {
  compare: "Point at a pixel to read its levels",
  spectrum: "Frequencies are in cycles per pixel",
};

export class Viewer {
  #mode = "compare";
  #before = null;
  #result = null;

  constructor() {
    const showZoom = () => (byId("zoom").textContent = `${Math.round(100 * this.#viewport.scale)}%`);
    this.views = { compare: new CompareView(showZoom), spectrum: new SpectrumView(showZoom) };
    segmented(byId("modes"), (mode) => {
      this.#mode = mode;
      fill(byId("readout"));
      this.#draw();
    });
    const onClick = (id, action) => byId(id).addEventListener("click", action);
    onClick("zoom-in", () => this.#viewport.zoom(2));
    onClick("zoom-out", () => this.#viewport.zoom(0.5));
    onClick("zoom-fit", () => this.#viewport.fit());
    onClick("zoom", () => this.#viewport.zoom(1 / this.#viewport.scale));
    onClick("stretch", () => {
      byId("stretch").setAttribute("aria-pressed", !isPressed(byId("stretch")));
      this.#draw();
    });
    byId("shown").addEventListener("change", ({ target }) => draft.show(draft.active[target.selectedIndex - 1]));
    draft.subscribe(() => this.#listSteps());
  }

  get #viewport() {
    return this.views[this.#mode].viewport;
  }

  #listSteps() {
    const names = draft.active.map(({ values }, position) => `${position + 1}. ${values.id ?? values.op}`);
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
    byId("after-label").textContent = draft.shown ? `After ${byId("shown").value}` : "After";
    this.#draw();
  }

  /** The last good result stays, so that a half-typed value does not make the view jump. */
  markStale() {
    byId("after-label").textContent = "Out of date";
  }

  #draw() {
    const { compare, spectrum } = this.views;
    const after = this.#result?.picture ?? null;
    for (const mode of Object.keys(this.views)) byId(mode).hidden = mode !== this.#mode;
    byId("readout").dataset.hint = HINTS[this.#mode];
    byId("result-facts").textContent = after ? describeImage(this.#result.output) : "";
    compare.isStretched = isPressed(byId("stretch"));
    compare.show(this.#before, after);
    if (this.#mode === "spectrum") spectrum.show(this.#result);
    drawHistogram("before", this.#before, compare.isStretched);
    drawHistogram("after", after, compare.isStretched);
  }
}
