// Before and after, on either side of a divider. Places are in pixels of the result, which is the frame.

import { cropOffset } from "./cropping.js";
import { byId, fill, make } from "./dom.js";
import { rounded } from "./format.js";
import { Viewport } from "./viewport.js";

const LEVELS_FROM_ZOOM = 48;
const LINE_HEIGHT = 12;

/** A picture with its corner at (`left`, `top`) and pixels `size` wide. Only `region` of the frame is drawn from it. */
class Layer {
  constructor(picture, span, { left, top, size, region }) {
    Object.assign(this, { picture, span, left, top, size, region });
  }

  static ofResult({ picture, region, pictureRegion = region, shrink }, span) {
    return new Layer(picture, span, { left: pictureRegion.x, top: pictureRegion.y, size: shrink, region });
  }

  pixelAt(x, y) {
    return [Math.floor((x - this.left) / this.size), Math.floor((y - this.top) / this.size)];
  }

  levelsAt(x, y) {
    return isInside(this.region, x, y) ? this.picture.at(...this.pixelAt(x, y)) : [];
  }
}

const isInside = (region, x, y) =>
  x >= region.x && y >= region.y && x < region.x + region.width && y < region.y + region.height;

export class CompareView {
  /** Set while a drag draws a rectangle and does not pan. It gets that region. */
  onSelect = null;
  #frame = null;
  #before = null;
  #after = null;
  #overview = null;
  #result = null;
  #selection = null;
  #divider = byId("divider");

  constructor(onDraw) {
    this.onDraw = onDraw;
    this.viewport = new Viewport(byId("compare-canvas"), this);
    this.#divider.addEventListener("input", () => this.viewport.redraw());
  }

  /** `spans` holds the levels that are drawn as black and white, `before` and `after`. */
  show(before, result, spans) {
    const size = result?.frame ?? before;
    this.#frame = size && { x: 0, y: 0, width: size.width, height: size.height };
    this.#before = before && new Layer(before, spans.before, this.#placement(before, result));
    // A distant view of the same result stays under a close one, so that panning shows no hole.
    const isDistant = this.#after?.size > 1 && this.#after.size > result?.shrink;
    if (result?.key !== this.#result?.key) this.#overview = null;
    else if (isDistant && !(this.#overview?.size > this.#after.size)) this.#overview = this.#after;
    if (this.#overview) this.#overview.span = spans.after;
    this.#after = result && Layer.ofResult(result, spans.after);
    this.#result = result;
    if (size) this.viewport.frame(size.width, size.height);
    else this.viewport.redraw();
  }

  /** The upload lies under a crop where it was cut from. Otherwise it is scaled to fit the frame, and centred. */
  #placement({ width, height }, result) {
    const region = this.#frame;
    const offset = result && cropOffset(result);
    if (offset) return { left: -offset[0], top: -offset[1], size: 1, region };
    const size = Math.min(region.width / width, region.height / height);
    return { size, left: (region.width - width * size) / 2, top: (region.height - height * size) / 2, region };
  }

  /** The `region` of the `frame` that is on screen, and how many of its pixels fall on a pixel there, each way. */
  get inView() {
    const { viewport } = this;
    return { frame: this.#frame, region: this.#regionBetween(...viewport.corners), shrink: viewport.shrink };
  }

  /** The whole pixels of the frame that the rectangle between two points touches. */
  #regionBetween(one, other) {
    const [[x, width], [y, height]] = [this.#frame.width, this.#frame.height].map((side, axis) => {
      const start = Math.min(side - 1, Math.max(0, Math.floor(Math.min(one[axis], other[axis]))));
      return [start, Math.max(1, Math.min(side, Math.ceil(Math.max(one[axis], other[axis]))) - start)];
    });
    return { x, y, width, height };
  }

  #onScreen({ x, y, width, height }) {
    return [...this.viewport.toScreen(x, y), width * this.viewport.scale, height * this.viewport.scale];
  }

  draw(context) {
    const { clientWidth: width, clientHeight: height } = context.canvas;
    const split = this.#after ? Math.round((width * this.#divider.valueAsNumber) / 100) : width;
    const [upper, lower] = [0, this.#frame?.height ?? 0].map((y) => this.viewport.toScreen(0, y)[1]);
    const line = { split, above: Math.max(0, upper), below: Math.max(0, height - lower) };
    for (const [name, pixels] of Object.entries(line)) byId("compare").style.setProperty(`--${name}`, `${pixels}px`);
    byId("compare").classList.toggle("single", !this.#after);
    const [left, right] = [[0, 0, split, height], [split, 0, width - split, height]];
    this.#drawLayer(context, this.#before, left);
    const isPart = this.#result?.isPart;
    if (this.#overview) this.#drawLayer(context, this.#overview, right);
    else if (isPart || (this.#after && !this.#fillsView(this.#after))) this.#drawLayer(context, this.#before, right, 0.35);
    this.#drawLayer(context, this.#after, right);
    if (isPart) this.#outline(context, this.#after.region);
    if (this.#selection) this.#drawSelection(context, width, height);
    this.onDraw();
  }

  #fillsView({ region, size }) {
    const { x, y, width, height } = this.inView.region;
    return isInside(region, x, y) && isInside(region, x + width - size, y + height - size);
  }

  #drawLayer(context, layer, side, opacity = 1) {
    if (!layer || !side[2]) return;
    const { picture, span, left, top, size } = layer;
    context.save();
    for (const rectangle of [side, this.#onScreen(layer.region)]) {
      context.beginPath();
      context.rect(...rectangle);
      context.clip();
    }
    context.clearRect(...side);
    context.globalAlpha = opacity;
    const shrink = Math.max(1, Math.min(Math.floor(this.viewport.shrink / size), picture.width, picture.height));
    const bitmap = picture.bitmap(span, shrink);
    this.viewport.drawBitmap(context, bitmap, left, top, bitmap.width * shrink * size, bitmap.height * shrink * size);
    const isTrue = layer === this.#before ? opacity === 1 : size === 1;
    if (isTrue && this.viewport.scale * size >= LEVELS_FROM_ZOOM) this.#writeLevels(context, layer, side);
    context.restore();
  }

  #outline(context, region) {
    for (const [colour, width] of [["#0009", 3], ["#fff", 1]]) {
      Object.assign(context, { strokeStyle: colour, lineWidth: width });
      context.strokeRect(...this.#onScreen(region));
    }
  }

  #drawSelection(context, width, height) {
    context.beginPath();
    context.rect(0, 0, width, height);
    context.rect(...this.#onScreen(this.#selection));
    context.fillStyle = "#0008";
    context.fill("evenodd");
    this.#outline(context, this.#selection);
  }

  #writeLevels(context, layer, [from, , width, height]) {
    const { viewport } = this;
    const { picture, span, size, left, top } = layer;
    const [firstX, firstY] = layer.pixelAt(...viewport.toPicture(from, 0));
    const [lastX, lastY] = layer.pixelAt(...viewport.toPicture(from + width, height));
    const side = viewport.scale * size;
    Object.assign(context, { font: "10px ui-monospace, monospace", textAlign: "center", textBaseline: "middle" });
    context.strokeStyle = "#8884";
    for (let y = firstY; y <= lastY; y++) {
      for (let x = firstX; x <= lastX; x++) {
        const levels = picture.at(x, y);
        if (!levels.length) continue;
        const [cornerX, cornerY] = viewport.toScreen(left + x * size, top + y * size);
        context.strokeRect(cornerX, cornerY, side, side);
        context.fillStyle = levels[picture.colours === 3 ? 1 : 0] > (span[0] + span[1]) / 2 ? "#000c" : "#fffd";
        levels.forEach((level, line) => {
          const offset = LINE_HEIGHT * (line - (levels.length - 1) / 2);
          context.fillText(rounded(level), cornerX + side / 2, cornerY + side / 2 + offset);
        });
      }
    }
  }

  /** Called while `onSelect` is set. With no points, forgets the rectangle. */
  select(from, to, isDone) {
    const region = from && this.#frame && this.#regionBetween(from, to);
    this.#selection = isDone ? null : region;
    this.viewport.redraw();
    if (region && isDone) this.onSelect(region);
  }

  point(x, y) {
    const reading = (label, text) => text && make("span", {}, `${label} `, make("b", {}, text));
    if (this.#selection) return fill(byId("readout"), reading("crop", `${this.#selection.width}×${this.#selection.height}`));
    if (!this.#frame || !isInside(this.#frame, x, y)) return fill(byId("readout"));
    const levels = (layer) => layer?.levelsAt(x, y).map((level) => rounded(level, 6)).join(" ");
    const place = make("span", {}, "x ", make("b", {}, `${Math.floor(x)}`), " y ", make("b", {}, `${Math.floor(y)}`));
    const after = reading(this.#after?.size > 1 ? "after, on average" : "after", levels(this.#after));
    fill(byId("readout"), place, reading("before", levels(this.#before)), after);
  }
}
