// Numbers and values as short text.

export const rounded = (value, digits = 4) => (Number.isInteger(value) ? value : Number(value.toPrecision(digits)));

export function duration(ms) {
  return ms >= 1000 ? `${(ms / 1000).toFixed(2)} s` : `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;
}

export const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const sentenceCase = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

const LONGEST_LIST = 8;

/** A reported value, to be read and not sent again. */
export function brief(value) {
  if (typeof value === "number") return String(rounded(value));
  if (value === null || typeof value !== "object") return String(value);
  if (!Array.isArray(value)) {
    return Object.entries(value)
      .map(([name, item]) => (item === true ? name : `${name} ${brief(item)}`))
      .join(", ");
  }
  if (!value.length) return "none";
  if (Array.isArray(value[0])) return `a ${value.length}×${value[0].length} matrix`;
  const shown = value.slice(0, LONGEST_LIST).map(brief);
  if (value.length > shown.length) shown.push(`and ${value.length - shown.length} more`);
  return shown.join(typeof value[0] === "object" ? "\n" : ", ");
}

const CHANNELS = ["grey", "grey + alpha", "RGB", "RGBA"];

export function describeImage({ width, height, channels, depth, format, pages }) {
  const parts = [`${width}×${height}`, CHANNELS[channels - 1], depth, format.toUpperCase()];
  return [...parts, ...(pages > 1 ? [plural(pages, "page")] : [])].join(" · ");
}
