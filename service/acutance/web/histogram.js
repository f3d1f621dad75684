// Histograms in the images' own levels.

import { byId } from "./dom.js";
import { rounded } from "./format.js";

const BINS = 256;
const HEIGHT = 64;
const MOST_COUNTED_PIXELS = 1_000_000;

/** Whole levels fall evenly into bins, or the bars would show a false comb. Transparent pixels do not count. */
function count({ samples, channels, colours, hasAlpha, isFloat }, low, high) {
  const width = isFloat ? (high - low) / BINS : Math.ceil((high - low + 1) / BINS);
  const bins = isFloat ? BINS : Math.ceil((high - low + 1) / width);
  const counts = Array.from({ length: colours }, () => new Uint32Array(bins));
  const stride = channels * (Math.floor(samples.length / channels / MOST_COUNTED_PIXELS) | 1);
  for (let pixel = 0; pixel < samples.length; pixel += stride) {
    if (hasAlpha && samples[pixel + colours] <= 0) continue;
    for (let colour = 0; colour < colours; colour++) {
      counts[colour][Math.min(bins - 1, Math.floor((samples[pixel + colour] - low) / width))]++;
    }
  }
  return counts;
}

function outline(counts, tallest) {
  const step = BINS / counts.length;
  const bars = [...counts].map((value, bin) => {
    const top = HEIGHT * (1 - Math.min(1, value / tallest));
    return `V${top.toFixed(1)}H${((bin + 1) * step).toFixed(1)}`;
  });
  return `M0 ${HEIGHT}${bars.join("")}V${HEIGHT}Z`;
}

const drawn = new Map();

/** `side` is "before" or "after". The axis covers the picture's `extremes`, and the `span` from black to white. */
export function drawHistogram(side, picture, extremes, span) {
  const key = `${extremes} ${span}`;
  if (drawn.get(side)?.picture === picture && drawn.get(side)?.key === key) return;
  drawn.set(side, { picture, key });
  const figure = byId(`histogram-${side}`);
  const write = (selector, text) => (figure.querySelector(selector).textContent = picture ? text() : "");
  const [[least, most], [black, white]] = [extremes ?? [], span ?? []];
  const [low, high] = [Math.min(black, least), Math.max(white, most)];
  const counts = picture ? count(picture, low, high) : [];
  // Clipping piles samples into the end bins, which would flatten all the rest.
  const tallestOf = (first, end) => Math.max(0, ...counts.flatMap((channel) => [...channel.subarray(first, end)]));
  const tallest = 1.05 * (tallestOf(1, -1) || tallestOf(0) || 1);
  const names = counts.length === 3 ? ["red", "green", "blue"] : ["grey"];
  for (const path of figure.querySelectorAll("path")) {
    const channel = counts[names.indexOf(path.getAttribute("class"))];
    path.setAttribute("d", channel ? outline(channel, tallest) : "");
  }
  write(".low", () => rounded(low));
  write(".high", () => rounded(high));
  write(".extent", () => `min ${rounded(least)} · max ${rounded(most)}`);
}
