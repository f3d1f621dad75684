// Numbers and values as short text.

import { choiceLabel, fieldLabel } from "./labels.js";

export const LOSSY = ["jpeg", "webp", "avif"];

export const rounded = (value, digits = 4) => (Number.isInteger(value) ? value : Number(value.toPrecision(digits)));

export function duration(ms) {
  return ms >= 1000 ? `${(ms / 1000).toFixed(2)} s` : `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;
}

/** An estimate of time. */
export function roughly(seconds) {
  if (seconds >= 90) return `about ${Math.round(seconds / 60)} min`;
  return `about ${seconds < 15 ? Math.ceil(seconds) : 5 * Math.round(seconds / 5)} s`;
}

export const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

const LONGEST_LIST = 8;
const decimals = new Intl.NumberFormat("en", { maximumSignificantDigits: 4, useGrouping: false });
const frequencies = new Intl.NumberFormat("en", { maximumFractionDigits: 4, signDisplay: "negative" });

export const describeFrequency = ({ u, v }) => `${frequencies.format(u)} across, ${frequencies.format(v)} down`;

/** A reported value, to be read and not sent again. */
export function brief(value) {
  if (typeof value === "number") return Number.isInteger(value) ? String(value) : decimals.format(value);
  if (value === null || typeof value !== "object") return choiceLabel(value);
  if (value.planes) return `noise of level ${brief(value.sigma)}`;
  if (!Array.isArray(value)) return briefObject(value);
  if (!value.length) return "none";
  if (Array.isArray(value[0])) return `${value.length}×${value[0].length} matrix`;
  const shown = value.slice(0, LONGEST_LIST).map(brief);
  if (value.length > shown.length) shown.push(`and ${value.length - shown.length} more`);
  return shown.join(typeof value[0] === "object" ? "\n" : ", ");
}

const isDeep = (value) => Array.isArray(value) && typeof value[0] === "object" && !Array.isArray(value[0]);

/** Lists of further objects are left out: they would fill the card. */
function briefObject({ kind, u, v, fit, ...others }) {
  const fields = Object.entries(others)
    .filter(([, item]) => item !== null && item !== false && !isDeep(item))
    .map(([name, item]) => `${fieldLabel(name).toLowerCase()}${item === true ? "" : ` ${brief(item)}`}`);
  const wave = typeof u === "number" && `${fit ? "a wave at " : ""}${describeFrequency({ u, v })}`;
  return [kind && choiceLabel(kind), wave, ...fields].filter(Boolean).join(", ");
}

const CHANNELS = ["grey", "grey + alpha", "RGB", "RGBA"];

export function describeImage({ width, height, channels, depth, format, pages }) {
  const colours = CHANNELS[channels - 1] ?? plural(channels, "band");
  const parts = [`${width}×${height}`, colours, choiceLabel(depth), format?.toUpperCase()];
  return [...parts, pages > 1 && plural(pages, "page")].filter(Boolean).join(" · ");
}
