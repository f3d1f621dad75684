// A slider for a number. A schema's bounds are mostly far too wide to drag, so the span comes from a typical value.

import { make } from "./dom.js";

const isShare = (value) => typeof value === "string" && /^[-+]?[\d.]+ ?%$/.test(value);
const magnitude = (value) => (typeof value === "number" ? value : isShare(value) ? parseFloat(value) : NaN);

function spanOf(variant, typical, inPercent) {
  const least = variant.minimum ?? variant.exclusiveMinimum ?? -Infinity;
  const most = variant.maximum ?? variant.exclusiveMaximum ?? Infinity;
  const isWhole = variant.type === "integer";
  const isNarrow = most <= 1 || (isWhole && most <= 16) || most === 360;
  const reach = inPercent ? Math.max(100, typical) : isNarrow ? Infinity : 4 * (typical || (isWhole ? 4 : 1));
  const [low, high] = [Math.max(least, -reach), Math.min(most, reach)];
  const step = isWhole ? 1 : 10 ** Math.floor(Math.log10((high - low) / 40));
  const snap = (value) => Number((value * step).toPrecision(12));
  const first = Math.ceil(low / step - 1e-12) + Number(low === variant.exclusiveMinimum);
  const last = Math.floor(high / step + 1e-9) - Number(high === variant.exclusiveMaximum);
  return { min: snap(first), max: snap(last), step: snap(1) };
}

/** `follow(value)` moves it to a value that was set elsewhere; it is grey while the user has given no number. */
export function slider(name, schema, variant, onSlide) {
  const element = make("input", { type: "range", "aria-label": `${name} slider`, tabindex: -1 });
  let inPercent = false;
  element.addEventListener("input", () => {
    element.classList.remove("resting");
    onSlide(inPercent ? `${element.value}%` : element.valueAsNumber);
  });
  function follow(value, isResolved = false) {
    const known = [value, schema.default, ...(schema.examples ?? [])].filter((item) => !Number.isNaN(magnitude(item)));
    inPercent = isShare(known[0]);
    const alike = known.filter((item) => isShare(item) === inPercent).map((item) => Math.abs(magnitude(item)));
    Object.assign(element, spanOf(variant, Math.max(0, ...alike), inPercent));
    const position = magnitude(value ?? schema.default);
    element.classList.toggle("resting", isResolved || Number.isNaN(position));
    element.value = Number.isNaN(position) ? element.min : position;
  }
  /** For the arrow keys of the text box beside it. */
  function nudge(steps) {
    element.stepUp(steps);
    element.dispatchEvent(new Event("input"));
  }
  return { element, follow, nudge };
}
