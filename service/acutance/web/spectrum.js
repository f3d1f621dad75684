// The spectrum of the result, in which a click adds a notch.

import { Newest, post } from "./api.js";
import { byId, fill, make } from "./dom.js";
import { draft } from "./draft.js";
import { describeFrequency, rounded } from "./format.js";
import { addNotch, notchedSoFar, spotNear } from "./notching.js";
import { Picture, paint } from "./picture.js";
import { toast, toastError } from "./toast.js";
import { Viewport } from "./viewport.js";

/** In screen pixels. */
const [SNAP, RING, LEAST_BIN] = [12, 9, 2];
const RAMP = [[8, 10, 24], [38, 42, 104], [150, 62, 130], [246, 150, 70], [255, 252, 224]];

/** Each block of bins is drawn as its brightest, since an average would hide a peak that is one bin wide. */
function paintBlocks({ width, height, samples }, block) {
  const [columns, rows] = [Math.ceil(width / block), Math.ceil(height / block)];
  const tops = new Float32Array(columns * rows);
  for (let y = 0; y < height; y++) {
    const row = Math.floor(y / block) * columns;
    for (let x = 0; x < width; x++) {
      const index = row + Math.floor(x / block);
      tops[index] = Math.max(tops[index], samples[y * width + x]);
    }
  }
  const stride = Math.ceil(tops.length / 10_000);
  const some = tops.filter((_, index) => index % stride === 0).sort();
  const dark = some[Math.floor(some.length / 20)];
  const bright = dark + 0.55 * (samples[(height >> 1) * width + (width >> 1)] - dark);
  const last = RAMP.length - 1;
  return paint(columns, rows, (rgba) => {
    tops.forEach((level, index) => {
      const along = last * Math.min(1, Math.max(0, (level - dark) / Math.max(bright - dark, 1e-9)));
      const stop = Math.min(last - 1, Math.floor(along));
      for (let colour = 0; colour < 3; colour++) {
        rgba[4 * index + colour] = RAMP[stop][colour] + (along - stop) * (RAMP[stop + 1][colour] - RAMP[stop][colour]);
      }
      rgba[4 * index + 3] = 255;
    });
  });
}

export class SpectrumView {
  #loads = new Newest();
  #key = null;
  #spectrum = null;
  #painted = null;
  #notches = [];
  #aim = null;

  constructor(onDraw) {
    this.onDraw = onDraw;
    this.viewport = new Viewport(byId("spectrum-canvas"), this);
  }

  async show(result) {
    const key = result && `${result.key} ${result.isRough}`;
    if (key === this.#key) return;
    const signal = this.#loads.restart();
    this.#key = key;
    byId("spectrum").setAttribute("aria-busy", "true");
    byId("spectrum-hint").textContent = result?.isRough ? "A spectrum needs the whole image" : "Click a peak to notch it";
    let spectrum = null;
    try {
      if (result && !result.isRough) spectrum = await fetchSpectrum(result, signal);
    } catch (error) {
      if (signal.aborted) return;
      this.#key = null;
      toastError(error);
    }
    this.#spectrum = spectrum && withoutAlpha(spectrum);
    this.#notches = spectrum ? notchedSoFar(result.report.steps, spectrum) : [];
    this.#painted = this.#aim = null;
    byId("spectrum").setAttribute("aria-busy", "false");
    this.viewport.frame(spectrum?.width ?? 1, spectrum?.height ?? 1);
  }

  cancel() {
    this.#loads.restart();
    this.#key = null;
    byId("spectrum").setAttribute("aria-busy", "false");
  }

  draw(context) {
    if (!this.#spectrum) return;
    const { width, height } = this.#spectrum;
    const block = Math.max(1, Math.round(LEAST_BIN / this.viewport.scale));
    if (this.#painted?.block !== block) this.#painted = { block, bitmap: paintBlocks(this.#spectrum, block) };
    const { bitmap } = this.#painted;
    this.viewport.drawBitmap(context, bitmap, 0, 0, bitmap.width * block, bitmap.height * block);
    const ring = ({ u, v }, colour) => {
      for (const sign of [1, -1]) {
        const centre = [(width >> 1) + sign * u * width + 0.5, (height >> 1) + sign * v * height + 0.5];
        Object.assign(context, { strokeStyle: colour, lineWidth: 1.5 });
        context.beginPath();
        context.arc(...this.viewport.toScreen(...centre), RING, 0, 2 * Math.PI);
        context.stroke();
      }
    };
    for (const notch of this.#notches) ring(notch, "#4fe0c8");
    if (this.#aim?.isPeak) ring(this.#aim, "#fff");
    this.onDraw();
  }

  #spotAt(x, y) {
    const spectrum = this.#spectrum;
    if (!spectrum || x < 0 || y < 0 || x >= spectrum.width || y >= spectrum.height) return null;
    return spotNear(spectrum, Math.floor(x), Math.floor(y), Math.ceil(SNAP / this.viewport.scale));
  }

  point(x, y) {
    this.#aim = this.#spotAt(x, y);
    this.viewport.redraw();
    if (!this.#aim) return fill(byId("readout"));
    const { u, v } = this.#aim;
    const reading = (label, text) => make("span", {}, `${label} `, make("b", {}, text));
    const period = (u || v) && reading("period", `${rounded(1 / Math.hypot(u, v), 3)} px`);
    fill(byId("readout"), reading("across", u.toFixed(4)), reading("down", v.toFixed(4)), period);
  }

  pick(x, y) {
    const spot = this.#spotAt(x, y);
    if (!spot) return;
    if (!spot.u && !spot.v) return toast("The centre is the image's mean brightness. Choose a peak away from it.");
    const undo = draft.checkpoint();
    addNotch(spot, this.#spectrum);
    toast(`Added a notch at ${describeFrequency(spot)}.`, { undo });
  }
}

/** From the result's file if there is one, since its steps were slow. Sixteen bits are plenty, and half the bytes. */
async function fetchSpectrum({ work, output }, signal) {
  const options = { metrics: [], output: { format: "npy", depth: "uint16", scale: "normalize" } };
  const { outputs, ...pipeline } = work.pipeline;
  const steps = [...pipeline.steps, { op: "spectrum", input: outputs?.at(-1) }];
  const [files, asked] = output?.file
    ? [[["image", output.file]], { steps: [{ op: "spectrum" }] }]
    : [work.files, { ...pipeline, steps, input: draft.inputOfOnePage }];
  const reply = await post("v1/process", files, { ...asked, ...options }, { signal, accept: "*/*" });
  return Picture.fromNpy(new Uint8Array(await reply.arrayBuffer()), 65535);
}

function withoutAlpha({ width, height, channels, samples }) {
  return { width, height, samples: channels === 1 ? samples : samples.filter((_, index) => index % channels === 0) };
}
