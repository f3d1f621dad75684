// Samples in their own levels. A browser cannot decode TIFF, HEIC or 16 bits, so the service sends each view as NPY.

import { fromBase64, post } from "./api.js";

const ARRAYS = { u1: Uint8Array, u2: Uint16Array, i2: Int16Array, f4: Float32Array };
const NPY_HEADER_START = 10;

export class Picture {
  #bitmap = null;

  /** `bytes` is an NPY file. */
  constructor(bytes, white) {
    const start = NPY_HEADER_START + bytes[8] + 256 * bytes[9];
    const header = new TextDecoder().decode(bytes.subarray(NPY_HEADER_START, start));
    const [height, width, channels = 1] = header.match(/'shape': \((.*?)\)/)[1].match(/\d+/g).map(Number);
    const Samples = ARRAYS[header.match(/'descr': '.(..)'/)[1]];
    const samples = new Samples(bytes.buffer, bytes.byteOffset + start, width * height * channels);
    Object.assign(this, { width, height, channels, samples, white, colours: channels > 2 ? 3 : 1 });
    this.isFloat = Samples === Float32Array;
    [this.least, this.most] = this.extremes(0, this.colours);
  }

  /** Over the channels from `first`, up to `end`. */
  extremes(first, end) {
    const { samples, channels } = this;
    let [least, most] = [Infinity, -Infinity];
    for (let pixel = 0; pixel < samples.length; pixel += channels) {
      for (let index = pixel + first; index < pixel + end; index++) {
        if (samples[index] < least) least = samples[index];
        if (samples[index] > most) most = samples[index];
      }
    }
    return [least, most];
  }

  get hasAlpha() {
    return this.channels > this.colours;
  }

  /** A pixel's samples, or none outside the picture. */
  at(x, y) {
    if (x < 0 || y < 0 || x >= this.width || y >= this.height) return [];
    const start = (y * this.width + x) * this.channels;
    return [...this.samples.subarray(start, start + this.channels)];
  }

  /** The levels that are drawn as black and as white. */
  span(isStretched) {
    return isStretched && this.most > this.least ? [this.least, this.most] : [0, this.white];
  }

  bitmap(isStretched) {
    if (this.#bitmap?.isStretched !== isStretched) this.#bitmap = { isStretched, canvas: this.#paint(isStretched) };
    return this.#bitmap.canvas;
  }

  #paint(isStretched) {
    const { samples, channels, colours, hasAlpha } = this;
    const [black, white] = this.span(isStretched);
    const gain = 255 / (white - black);
    const hasUnitAlpha = hasAlpha && this.isFloat && this.extremes(colours, channels)[1] <= 1;
    const alphaGain = 255 / (hasUnitAlpha ? 1 : this.white);
    const next = colours === 3 ? 1 : 0;
    return paint(this.width, this.height, (rgba) => {
      for (let from = 0, to = 0; to < rgba.length; from += channels, to += 4) {
        rgba[to] = (samples[from] - black) * gain;
        rgba[to + 1] = (samples[from + next] - black) * gain;
        rgba[to + 2] = (samples[from + 2 * next] - black) * gain;
        rgba[to + 3] = hasAlpha ? samples[from + colours] * alphaGain : 255;
      }
    });
  }
}

export function paint(width, height, fillRgba) {
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const pixels = new ImageData(width, height);
  fillRgba(pixels.data);
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}

/** The picture in an uploaded file, and the service's report of that file. `input` is the pipeline's. */
export async function readUpload(file, input, signal) {
  const pipeline = { input, metrics: [], output: { format: "npy" } };
  const report = await (await post("v1/process", [["image", file]], pipeline, { signal })).json();
  const [{ data, white }] = report.outputs;
  return { picture: new Picture(fromBase64(data), white), facts: report.input };
}

/** The picture in a result's file, after any `steps`. Reading the file back shows just what a download will hold. */
export async function readResult({ file, white }, signal, steps = []) {
  const pipeline = { steps, metrics: [], output: { format: "npy", ...(steps.length > 0 && { depth: "float32" }) } };
  const reply = await post("v1/process", [["image", file]], pipeline, { signal, accept: "*/*" });
  return new Picture(new Uint8Array(await reply.arrayBuffer()), white);
}
