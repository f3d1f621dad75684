// Before and after, on either side of a divider.

import { byId, fill, make } from "./dom.js";
import { rounded } from "./format.js";
import { Viewport } from "./viewport.js";

const LEVELS_FROM_ZOOM = 48;
const LINE_HEIGHT = 12;

export class CompareView {
  before = null;
  after = null;
  isStretched = false;
  #divider = byId("divider");

  constructor(onDraw) {
    this.onDraw = onDraw;
    this.viewport = new Viewport(byId("compare-canvas"), this);
    this.#divider.addEventListener("input", () => this.viewport.redraw());
  }

  get #frame() {
    return this.after ?? this.before;
  }

  show(before, after) {
    Object.assign(this, { before, after });
    if (this.#frame) this.viewport.frame(this.#frame.width, this.#frame.height);
    else this.viewport.redraw();
  }

  /** Where a picture lies in the frame: one of another size is scaled to fit, and centred. */
  #placement({ width, height }) {
    const size = Math.min(this.#frame.width / width, this.#frame.height / height);
    return { size, left: (this.#frame.width - width * size) / 2, top: (this.#frame.height - height * size) / 2 };
  }

  #pixelOf(picture, x, y) {
    const { size, left, top } = this.#placement(picture);
    return [Math.floor((x - left) / size), Math.floor((y - top) / size)];
  }

  draw(context) {
    const { clientWidth: width, clientHeight: height } = context.canvas;
    const split = this.after ? Math.round((width * this.#divider.valueAsNumber) / 100) : width;
    const [upper, lower] = [0, this.#frame?.height ?? 0].map((y) => this.viewport.toScreen(0, y)[1]);
    const line = { split, above: Math.max(0, upper), below: Math.max(0, height - lower) };
    for (const [name, pixels] of Object.entries(line)) byId("compare").style.setProperty(`--${name}`, `${pixels}px`);
    byId("compare").classList.toggle("single", !this.after);
    for (const [picture, from, to] of [[this.before, 0, split], [this.after, split, width]]) {
      if (!picture || from === to) continue;
      const { size, left, top } = this.#placement(picture);
      context.save();
      context.beginPath();
      context.rect(from, 0, to - from, height);
      context.clip();
      const bitmap = picture.bitmap(this.isStretched);
      this.viewport.drawBitmap(context, bitmap, left, top, picture.width * size, picture.height * size);
      if (this.viewport.scale * size >= LEVELS_FROM_ZOOM) this.#writeLevels(context, picture, from, to, height);
      context.restore();
    }
    this.onDraw();
  }

  #writeLevels(context, picture, from, to, height) {
    const { viewport } = this;
    const { size, left, top } = this.#placement(picture);
    const [firstX, firstY] = this.#pixelOf(picture, ...viewport.toPicture(from, 0));
    const [lastX, lastY] = this.#pixelOf(picture, ...viewport.toPicture(to, height));
    const [black, white] = picture.span(this.isStretched);
    const side = viewport.scale * size;
    Object.assign(context, { font: "10px ui-monospace, monospace", textAlign: "center", textBaseline: "middle" });
    context.strokeStyle = "#8884";
    for (let y = firstY; y <= lastY; y++) {
      for (let x = firstX; x <= lastX; x++) {
        const levels = picture.at(x, y);
        if (!levels.length) continue;
        const [cornerX, cornerY] = viewport.toScreen(left + x * size, top + y * size);
        context.strokeRect(cornerX, cornerY, side, side);
        context.fillStyle = levels[picture.colours === 3 ? 1 : 0] > (black + white) / 2 ? "#000c" : "#fffd";
        levels.forEach((level, line) => {
          const offset = LINE_HEIGHT * (line - (levels.length - 1) / 2);
          context.fillText(rounded(level), cornerX + side / 2, cornerY + side / 2 + offset);
        });
      }
    }
  }

  point(x, y) {
    const reading = (label, picture) => {
      const levels = picture?.at(...this.#pixelOf(picture, x, y)) ?? [];
      const text = levels.map((level) => rounded(level, 6)).join(" ");
      return text && make("span", {}, `${label} `, make("b", {}, text));
    };
    const [column, row] = [Math.floor(x), Math.floor(y)];
    if (!this.#frame?.at(column, row).length) return fill(byId("readout"));
    const place = make("span", {}, "x ", make("b", {}, `${column}`), " y ", make("b", {}, `${row}`));
    fill(byId("readout"), place, reading("before", this.before), reading("after", this.after));
  }
}
