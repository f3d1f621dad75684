// Between typed text and JSON values. What cannot be read is sent as text, for the service to explain.

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const WORD = /^[^\s,;[\]{}"]+$/;

function readWord(word) {
  return NUMBER.test(word) && Number.isFinite(Number(word)) ? Number(word) : word;
}

function readJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

const words = (text) => text.replace(/\s+%/g, "%").split(/[\s,]+/).filter(Boolean);

/** `takes` says what the field accepts: `keywords`, and whether a `name`, a `single` value, a `list`, or `names`. */
export function readText(typed, takes) {
  const text = typed.trim();
  if (!text) return undefined;
  if (takes.name || takes.keywords.includes(text)) return text;
  if (/^[[{"]/.test(text)) return readJson(text);
  if (takes.names) return words(text);
  if (!takes.list) return readWord(text);
  const items = words(text.replace(/(\d)\s*[x×]\s*(?=\d)/g, "$1 ")).map(readWord);
  return items.length === 1 && takes.single ? items[0] : items;
}

const isPlain = (item) => typeof item === "number" || (typeof item === "string" && WORD.test(item));
const isPlainList = (value) => Array.isArray(value) && value.length > 0 && value.every(isPlain);

export function writeText(value) {
  if (value == null) return "";
  if (isPlainList(value)) return value.join(", ");
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

/** A row to a line, or MATLAB's `[1 2; 3 4]`, or JSON. */
export function readTable(typed) {
  const text = typed.trim();
  if (!text) return undefined;
  if (/^\[\s*\[/.test(text)) return readJson(text);
  const rows = text.replace(/^\[|\]$/g, "").split(/[\n;]/).map(words);
  return rows.filter((row) => row.length).map((row) => row.map(readWord));
}

export function writeTable(value) {
  if (!Array.isArray(value) || !value.every(isPlainList)) return writeText(value);
  const width = value.flat().reduce((widest, item) => Math.max(widest, String(item).length), 0);
  return value.map((row) => row.map((item) => String(item).padStart(width)).join("  ")).join("\n");
}

function oneLine(value) {
  if (Array.isArray(value)) return `[${value.map(oneLine).join(", ")}]`;
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  return `{${Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}: ${oneLine(item)}`).join(", ")}}`;
}

/** JSON with a step to a line. */
export function writePipeline({ steps, ...options }) {
  const list = steps.length ? `[\n${steps.map((step) => `    ${oneLine(step)}`).join(",\n")}\n  ]` : "[]";
  const others = Object.entries(options).map(([key, value]) => `${JSON.stringify(key)}: ${oneLine(value)}`);
  return `{\n  ${[`"steps": ${list}`, ...others].join(",\n  ")}\n}`;
}
