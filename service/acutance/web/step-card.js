// One step of the list: its switch, its buttons, its form and what it reported.

import { ops } from "./catalogue.js";
import { fill, icon, iconButton, make, prose } from "./dom.js";
import { draft } from "./draft.js";
import { Form } from "./form.js";
import { brief, duration } from "./format.js";
import { fieldLabel, opLabel } from "./labels.js";
import { toast } from "./toast.js";
import { uploads } from "./uploads.js";

const SELDOM_USED = ["border", "channels", "id", "input", "noise_model", "tables"];
const UNKNOWN_OP = { properties: { op: { const: "" } } };
/** Steps that the user has folded away. */
const folded = new WeakSet();

function describeEstimate(name, value) {
  if (name === "psf") return blurShape(value);
  if (!Array.isArray(value) || !value[0]?.op) return brief(value);
  // The steps that `auto_restore` chose.
  return value.map(({ op, reason }) => make("p", {}, make("b", {}, opLabel(op)), ": ", prose(reason)));
}

/** A PSF's weights, drawn as the trace that one point of light leaves. */
function blurShape(rows) {
  const [width, height, weights] = [rows[0].length, rows.length, rows.flat()];
  const most = weights.reduce((one, other) => Math.max(one, other));
  const samples = weights.flatMap((weight) => [...Array(3).fill(255 * Math.sqrt(weight / most)), 255]);
  const canvas = make("canvas.blur-shape", { width, height, role: "img", "aria-label": "The blur that was found" });
  canvas.getContext("2d").putImageData(new ImageData(Uint8ClampedArray.from(samples), width), 0, 0);
  return [canvas, `${width}×${height} pixels`];
}

export class StepCard {
  #time = make("span.time");
  #error = make("p.error");
  #estimates = make("dl.estimates");

  constructor(step) {
    const op = ops.get(step.values.op.trim().toLowerCase());
    const schema = op?.schema ?? UNKNOWN_OP;
    const earlierIds = () => draft.ids.slice(0, Math.max(0, draft.active.indexOf(step)));
    this.step = step;
    this.form = new Form(schema, () => ["image", ...earlierIds(), ...uploads.further.keys()]);
    const slot = {
      get: () => step.values,
      set(values) {
        step.values = values;
        draft.changed("field");
      },
    };
    const fields = this.form.fields(schema, slot);
    const isSeldom = (name) => SELDOM_USED.includes(name) && !(name in step.values);
    const group = (seldom) => [...fields].filter(([name]) => isSeldom(name) === seldom).map(([, field]) => field);
    const formula = schema.description?.split("\n\n").slice(1).join(" ");
    this.body = make(
      "div.step-body",
      {},
      make("p.summary", {}, prose(op?.summary)),
      make("p.help", {}, prose(formula)),
      group(false),
      this.#estimates,
      op && make("details.more", {}, make("summary", {}, "More"), group(true)),
      op && this.#helpButton(),
    );
    const attributes = { "aria-label": step.values.op, "data-off": !step.on };
    this.element = make("li.step", attributes, this.#header(), this.#error, this.body);
    this.#fold(folded.has(step));
  }

  #header() {
    const { step } = this;
    const name = step.values.op;
    const position = draft.steps.indexOf(step);
    const remove = () => {
      const undo = draft.checkpoint();
      draft.remove(step);
      toast(`Removed ${opLabel(name)}.`, { undo });
    };
    const mover = (direction, to) =>
      iconButton(direction, `Move ${direction}`, () => draft.steps[to] && draft.move(step, to), {
        "aria-disabled": String(!draft.steps[to]),
      });
    const onchange = () => draft.toggle(step);
    const onclick = () => this.#fold(!this.body.hidden);
    this.title = make("button.title", { onclick, title: name }, icon("fold"), make("span", {}, opLabel(name)));
    this.header = make(
      "header",
      { draggable: "true" },
      make("input.switch", { type: "checkbox", role: "switch", "aria-label": "On", checked: step.on, onchange }),
      this.title,
      this.#time,
      mover("up", position - 1),
      mover("down", position + 1),
      iconButton("close", "Remove step", remove),
    );
    return this.header;
  }

  #helpButton() {
    const onclick = (event) => event.target.setAttribute("aria-pressed", this.body.classList.toggle("explained"));
    return make("button.link.explain", { onclick, "aria-pressed": "false" }, "Explain");
  }

  #fold(isFolded) {
    folded[isFolded ? "add" : "delete"](this.step);
    this.body.hidden = isFolded;
    this.title.setAttribute("aria-expanded", !isFolded);
  }

  showReport({ ms, parameters, estimates }) {
    this.#time.textContent = duration(ms);
    this.form.showResolved(parameters);
    const row = ([name, value]) => [
      make("dt", { title: name }, fieldLabel(name, this.step.values.op)),
      make("dd", {}, describeEstimate(name, value)),
    ];
    fill(this.#estimates, Object.entries(estimates).flatMap(row));
  }

  showError(pointer, detail) {
    this.#fold(false);
    this.element.classList.add("failed");
    if (!this.form.showError(pointer, detail)) this.#error.append(make("span", {}, prose(detail)));
  }

  /** Takes away all that came from the last run. */
  clear() {
    for (const element of [this.#time, this.#error, this.#estimates]) fill(element);
    this.element.classList.remove("failed");
    this.form.clearErrors();
    this.form.showResolved({});
  }
}
