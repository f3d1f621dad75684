// A slider for a number. A schema's bounds are mostly far too wide to drag, so the span comes from typical values.

import { make } from "./dom.js";
import { uploads } from "./uploads.js";

const isShare = (value) => typeof value === "string" && /^[-+]?[\d.]+ ?%$/.test(value);
const magnitude = (value) => (typeof value === "number" ? value : isShare(value) ? parseFloat(value) : NaN);

/** `fullScale` is given where the number has a natural one, such as white for a level. */
function spanOf(variant, typical, fullScale) {
  const least = variant.minimum ?? variant.exclusiveMinimum ?? -Infinity;
  const most = variant.maximum ?? variant.exclusiveMaximum ?? Infinity;
  const isWhole = variant.type === "integer";
  const largest = Math.max(0, ...typical.map(Math.abs));
  const isNarrow = most <= 1 || (isWhole && most <= 16);
  const reach = fullScale ? Math.max(fullScale, largest) : isNarrow ? Infinity : 4 * (largest || (isWhole ? 4 : 1));
  const [low, high] = [Math.max(least, -reach), Math.min(most, reach)];
  const step = isWhole ? 1 : 10 ** Math.floor(Math.log10((high - low) / (fullScale ? 100 : 40)));
  const snap = (value) => Number((value * step).toPrecision(12));
  const first = Math.ceil(low / step - 1e-12) + Number(low === variant.exclusiveMinimum);
  const last = Math.floor(high / step + 1e-9) - Number(high === variant.exclusiveMaximum);
  return { min: snap(first), max: snap(last), step: snap(1) };
}

/** `variant` is the numeric one of the field's `forms`. */
export function slider({ name, schema, forms }, variant, onSlide) {
  const element = make("input", { type: "range", "aria-label": `${name} slider`, tabindex: -1 });
  const isLevel = forms.some(({ pattern }) => pattern?.includes("%"));
  let inPercent = false;
  element.addEventListener("input", () => {
    element.classList.remove("resting");
    onSlide(inPercent ? `${element.value}%` : element.valueAsNumber);
  });

  /** Moves to a value that was set elsewhere. The thumb is grey while the number is not the user's own. */
  function follow(value, isResolved = false) {
    const known = [value, schema.default, ...(schema.examples ?? [])].filter((item) => !Number.isNaN(magnitude(item)));
    inPercent = isShare(known[0]);
    const typical = known.filter((item) => isShare(item) === inPercent).map(magnitude);
    const fullScale = inPercent ? 100 : isLevel ? uploads.white : name === "angle" ? 180 : null;
    Object.assign(element, spanOf(variant, typical, fullScale));
    const position = magnitude(value ?? schema.default);
    element.classList.toggle("resting", isResolved || Number.isNaN(position));
    element.value = Number.isNaN(position) ? element.min : position;
  }

  /** For the arrow keys of the text box beside it. */
  function nudge(steps) {
    element.stepUp(steps);
    element.dispatchEvent(new Event("input"));
  }

  return { element, isLevel, follow, nudge };
}
