// Samples in their own levels. A browser cannot decode TIFF, HEIC or 16 bits, so the service sends plain arrays.

export const ARRAYS = { uint8: Uint8Array, uint16: Uint16Array, int16: Int16Array, float32: Float32Array };
const NPY_TYPES = { uint8: "|u1", uint16: "<u2", int16: "<i2", float32: "<f4" };
const NPY_HEADER_START = 10;
const NPY_HEADER_LENGTH = 118;
const MOST_BITMAPS = 4;

export class Picture {
  #bitmaps = new Map();
  #extremes = null;

  /** `shape` is [rows, columns, channels], and `type` a key of `ARRAYS`. */
  constructor(samples, { shape: [height, width, channels = 1], type }, white) {
    Object.assign(this, { width, height, channels, samples, type, white, colours: channels > 2 ? 3 : 1 });
    this.isFloat = type === "float32";
  }

  static fromNpy(bytes, white) {
    const start = NPY_HEADER_START + bytes[8] + 256 * bytes[9];
    const header = new TextDecoder().decode(bytes.subarray(NPY_HEADER_START, start));
    const shape = header.match(/'shape': \((.*?)\)/)[1].match(/\d+/g).map(Number);
    const type = Object.keys(NPY_TYPES).find((name) => header.includes(NPY_TYPES[name]));
    return new Picture(new ARRAYS[type](bytes.buffer, bytes.byteOffset + start), { shape, type }, white);
  }

  toNpy() {
    const shape = `(${this.height}, ${this.width}, ${this.channels})`;
    const header = `{'descr': '${NPY_TYPES[this.type]}', 'fortran_order': False, 'shape': ${shape}, }`;
    const [magic, version] = [Uint8Array.of(0x93), Uint8Array.of(1, 0, NPY_HEADER_LENGTH, 0)];
    return new Blob([magic, "NUMPY", version, `${header.padEnd(NPY_HEADER_LENGTH - 1)}\n`, this.samples]);
  }

  get hasAlpha() {
    return this.channels > this.colours;
  }

  /** The least and greatest level of the pixels that are not transparent. */
  get extremes() {
    if (this.#extremes) return this.#extremes;
    const { samples, channels, colours, hasAlpha } = this;
    let [least, most] = [Infinity, -Infinity];
    for (let pixel = 0; pixel < samples.length; pixel += channels) {
      if (hasAlpha && samples[pixel + colours] <= 0) continue;
      for (let index = pixel; index < pixel + colours; index++) {
        if (samples[index] < least) least = samples[index];
        if (samples[index] > most) most = samples[index];
      }
    }
    return (this.#extremes = least > most ? [0, 0] : [least, most]);
  }

  /** A pixel's samples, or none outside the picture. */
  at(x, y) {
    if (x < 0 || y < 0 || x >= this.width || y >= this.height) return [];
    const start = (y * this.width + x) * this.channels;
    return [...this.samples.subarray(start, start + this.channels)];
  }

  /** With the levels `black` and `white` drawn as such, and a pixel for each block of `shrink` × `shrink`. */
  bitmap([black, white], shrink = 1) {
    const key = `${black} ${white} ${shrink}`;
    if (!this.#bitmaps.has(key)) {
      if (this.#bitmaps.size >= MOST_BITMAPS) this.#bitmaps.delete(this.#bitmaps.keys().next().value);
      this.#bitmaps.set(key, (shrink > 1 ? this.#reduced(shrink) : this).#paint(black, white));
    }
    return this.#bitmaps.get(key);
  }

  /** The means of blocks, as the service makes them of a result, so that both sides are equally sharp. */
  #reduced(shrink) {
    const { samples, channels } = this;
    const [width, height] = [Math.floor(this.width / shrink), Math.floor(this.height / shrink)];
    const [rowLength, blockLength] = [this.width * channels, shrink * channels];
    const [means, sums] = [new Float32Array(width * height * channels), new Float32Array(rowLength)];
    for (let y = 0, to = 0; y < height; y++) {
      sums.fill(0);
      for (let start = y * shrink * rowLength, row = 0; row < shrink; row++, start += rowLength) {
        for (let index = 0; index < rowLength; index++) sums[index] += samples[start + index];
      }
      for (let block = 0; block < width * blockLength; block += blockLength) {
        for (let first = block; first < block + channels; first++) {
          let sum = 0;
          for (let index = first; index < block + blockLength; index += channels) sum += sums[index];
          means[to++] = sum / (shrink * shrink);
        }
      }
    }
    return new Picture(means, { shape: [height, width, channels], type: this.type }, this.white);
  }

  #paint(black, white) {
    const { samples, channels, colours, hasAlpha } = this;
    const gain = 255 / (white - black);
    const hasUnitAlpha = hasAlpha && this.isFloat && samples.every((level, at) => at % channels < colours || level <= 1);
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
