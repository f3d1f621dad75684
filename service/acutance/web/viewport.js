// A canvas that zooms and pans over a picture, by wheel, drag, pinch and keys.

const MOST_ZOOM = 96;
const KEY_PAN = 40;
const CLICK_SLACK = 4;

const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

export class Viewport {
  /** Screen pixels to a picture pixel. */
  scale = 1;
  #centre = [0, 0];
  #size = [1, 1];
  #isFitted = true;
  #isQueued = false;
  #pointers = new Map();
  #travel = 0;
  #pressedAt = null;

  /**
   * `scene` has `draw(context)`, `point(x, y)` and perhaps `pick(x, y)`, with x and y in picture pixels. While it has
   * an `onSelect`, a drag calls its `select(from, to, isDone)` and does not pan.
   */
  constructor(canvas, scene) {
    Object.assign(this, { canvas, scene });
    new ResizeObserver(() => (this.#isFitted ? this.fit() : this.redraw())).observe(canvas);
    // On the parent, so that both also work over the divider.
    canvas.parentElement.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    canvas.parentElement.addEventListener("pointermove", (event) => this.#move(event));
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("pointerup", (event) => this.#release(event));
    canvas.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("keydown", (event) => this.#key(event));
  }

  /** Of the stage, which keeps its size while this scene is hidden. */
  get #box() {
    const stage = this.canvas.closest(".stage");
    return [stage.clientWidth, stage.clientHeight];
  }

  /** The top left and bottom right of the view, in picture pixels. */
  get corners() {
    return [this.toPicture(0, 0), this.toPicture(...this.#box)];
  }

  /** How many picture pixels, each way, can be merged into one without the screen showing it. */
  get shrink() {
    return Math.max(1, Math.floor(1 / (this.scale * devicePixelRatio)));
  }

  get #fittingScale() {
    const margin = Math.min(32, this.#box[0] / 30);
    return Math.min(MOST_ZOOM, ...this.#box.map((side, axis) => Math.max(1, side - margin) / this.#size[axis]));
  }

  toScreen(...point) {
    return point.map((value, axis) => (value - this.#centre[axis]) * this.scale + this.#box[axis] / 2);
  }

  toPicture(...point) {
    return point.map((value, axis) => (value - this.#box[axis] / 2) / this.scale + this.#centre[axis]);
  }

  /** The view stays where it is while the size does. */
  frame(width, height) {
    if (width === this.#size[0] && height === this.#size[1]) return this.redraw();
    this.#size = [width, height];
    this.fit();
  }

  fit() {
    this.scale = this.#fittingScale;
    this.#centre = this.#size.map((side) => side / 2);
    this.#isFitted = true;
    this.redraw();
  }

  /** The picture stays still under the screen point `anchor`. */
  zoom(factor, anchor = this.#box.map((side) => side / 2)) {
    const held = this.toPicture(...anchor);
    this.scale = clamp(this.scale * factor, Math.min(1, this.#fittingScale / 2), MOST_ZOOM);
    this.#pan(...this.toScreen(...held).map((value, axis) => anchor[axis] - value));
  }

  #pan(...shift) {
    this.#centre = shift.map((by, axis) => clamp(this.#centre[axis] - by / this.scale, 0.5, this.#size[axis] - 0.5));
    this.#isFitted = false;
    this.redraw();
  }

  redraw() {
    if (this.#isQueued) return;
    this.#isQueued = true;
    requestAnimationFrame(() => {
      this.#isQueued = false;
      if (!this.canvas.clientWidth) return;
      [this.canvas.width, this.canvas.height] = this.#box.map((side) => Math.round(side * devicePixelRatio));
      const context = this.canvas.getContext("2d");
      context.scale(devicePixelRatio, devicePixelRatio);
      this.scene.draw(context);
    });
  }

  /** Draws a bitmap over a rectangle of the picture. Enlarged pixels stay sharp squares. */
  drawBitmap(context, bitmap, x, y, width, height) {
    const enlargement = (width * this.scale) / bitmap.width;
    context.imageSmoothingEnabled = enlargement < 2;
    context.imageSmoothingQuality = "high";
    context.drawImage(bitmap, ...this.toScreen(x, y), width * this.scale, height * this.scale);
  }

  #placeOf({ clientX, clientY }) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.zoom(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.002)), this.#placeOf(event));
  }

  #press(event) {
    if (event.button) return;
    this.#travel = this.#pointers.size ? Infinity : 0;
    this.#pointers.set(event.pointerId, this.#placeOf(event));
    this.#pressedAt = this.#pointers.size === 1 && this.toPicture(...this.#placeOf(event));
    if (!this.#pressedAt) this.scene.select?.();
    this.canvas.setPointerCapture(event.pointerId);
  }

  #move(event) {
    const [now, before] = [this.#placeOf(event), this.#pointers.get(event.pointerId)];
    if (before) {
      const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]) || 1;
      const other = [...this.#pointers.values()].find((point) => point !== before);
      this.#pointers.set(event.pointerId, now);
      this.#travel += distance(now, before);
      if (other) this.zoom(distance(now, other) / distance(before, other), other);
      else if (this.scene.onSelect && this.#pressedAt) this.scene.select(this.#pressedAt, this.toPicture(...now));
      else if (this.#travel > CLICK_SLACK) this.#pan(now[0] - before[0], now[1] - before[1]);
    }
    this.scene.point(...this.toPicture(...now));
  }

  #release(event) {
    if (!this.#pointers.delete(event.pointerId)) return;
    const [point, isDrag] = [this.toPicture(...this.#placeOf(event)), this.#travel > CLICK_SLACK];
    if (this.scene.onSelect) return this.scene.select(isDrag && this.#pressedAt, point, true);
    if (isDrag) return;
    this.scene.point(...point);
    this.scene.pick?.(...point);
  }

  /** The keyboard points at the centre of the view. With Shift it moves by one pixel. */
  #key(event) {
    const by = event.shiftKey ? this.scale : Math.max(KEY_PAN, this.scale);
    const action = {
      ArrowLeft: () => this.#pan(by, 0),
      ArrowRight: () => this.#pan(-by, 0),
      ArrowUp: () => this.#pan(0, by),
      ArrowDown: () => this.#pan(0, -by),
      "+": () => this.zoom(2),
      "=": () => this.zoom(2),
      "-": () => this.zoom(0.5),
      0: () => this.fit(),
      1: () => this.zoom(1 / this.scale),
      Enter: () => this.scene.pick?.(...this.#centre),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
    this.scene.point(...this.#centre);
  }
}
