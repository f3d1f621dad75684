// The pipeline being edited. Values are replaced and never changed in place, so a shallow copy is a snapshot.

export const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);

/** Splits a pipeline, or a bare list of steps. The service checks all that lies deeper. */
export function splitPipeline(pipeline) {
  const { steps = [], ...options } = isObject(pipeline) ? pipeline : { steps: pipeline };
  if (!Array.isArray(steps) || !steps.every((step) => isObject(step) && typeof step.op === "string")) {
    throw new Error('Expected a list of steps, each with an "op", as in {"steps": [{"op": "median"}]}.');
  }
  return { steps, options };
}

function mentions(value, name) {
  return value === name || (typeof value === "object" && Object.values(value ?? {}).some((v) => mentions(v, name)));
}

/** Whether a step reads the image of that name. */
export const reads = ({ op, id, ...parameters }, name) => mentions(parameters, name);

class Draft {
  /** Each is `{ values, on }`. */
  steps = [];
  /** The pipeline's fields other than `steps`. */
  options = {};
  /** The step whose output is on view, or null for the pipeline's result. */
  shown = null;
  #listeners = [];

  /** The listener gets the change's origin: "field" and "json" for typing there, "view", or "structure". */
  subscribe(listener) {
    this.#listeners.push(listener);
  }

  changed(origin = "structure") {
    if (!this.active.includes(this.shown)) this.shown = null;
    for (const listener of this.#listeners) listener(origin);
  }

  get active() {
    return this.steps.filter((step) => step.on);
  }

  get pipeline() {
    return { steps: this.active.map((step) => step.values), ...this.options };
  }

  /** The steps that are switched off, as `[position, values]`. */
  get off() {
    return this.steps.flatMap((step, position) => (step.on ? [] : [[position, step.values]]));
  }

  /** The active steps' ids, made as the service makes them. */
  get ids() {
    const taken = this.active.map((step) => step.values.id);
    return this.active.map(({ values }, position) => {
      let name = values.id ?? `${values.op.trim().toLowerCase()}_${position}`;
      while (values.id == null && taken.includes(name)) name += "_";
      return String(name);
    });
  }

  /** The step that made the picture on view. */
  get viewed() {
    const { outputs } = this.options;
    return this.shown ?? (Array.isArray(outputs) ? this.active[this.ids.indexOf(outputs.at(-1))] : this.active.at(-1));
  }

  /** The pipeline's `input`, for requests that take one page. */
  get inputOfOnePage() {
    const { input } = this.options;
    return String(input?.page).toLowerCase() === "all" ? { ...input, page: 0 } : (input ?? {});
  }

  load(pipeline, off = [], origin = "structure") {
    const { steps, options } = splitPipeline(pipeline);
    const loaded = steps.map((values) => ({ values, on: true }));
    for (const [position, values] of off) loaded.splice(position, 0, { values, on: false });
    Object.assign(this, { steps: loaded, options });
    this.changed(origin);
  }

  /** A function that brings the present state back. */
  checkpoint() {
    const { pipeline, off } = this;
    return () => this.load(pipeline, off);
  }

  show(step = null) {
    this.shown = step;
    this.changed("view");
  }

  insert(values, position = this.steps.length) {
    const step = { values, on: true };
    this.#rearrange(() => {
      this.steps.splice(position, 0, step);
      if (this.shown || this.options.outputs) this.shown = step;
    });
    return step;
  }

  remove(step) {
    this.#rearrange(() => this.steps.splice(this.steps.indexOf(step), 1));
  }

  move(step, position) {
    this.#rearrange(() => this.steps.splice(position, 0, ...this.steps.splice(this.steps.indexOf(step), 1)));
  }

  toggle(step) {
    this.#rearrange(() => (step.on = !step.on));
  }

  /** An id made from a position would change with it, so one that is referred to is written down first. */
  #rearrange(change) {
    const { active, ids } = this;
    active.forEach((step, position) => {
      const name = ids[position];
      const isNamed = mentions(this.options.outputs, name) || this.steps.some(({ values }) => reads(values, name));
      if (isNamed) step.values = { ...step.values, id: name };
    });
    change();
    this.changed();
  }
}

export const draft = new Draft();
