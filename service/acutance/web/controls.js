// The editors of plain values. Each takes a field, as `Form` describes it, and gives its elements.

import { fill, freshId, make } from "./dom.js";
import { brief } from "./format.js";
import { isName, isNumeric, itemVariants } from "./schema.js";
import { slider } from "./slider.js";
import { readTable, readText, writeTable, writeText } from "./values.js";

const RAW_TEXT = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };

export function checkbox({ slot, schema, attributes }) {
  const onchange = (event) => slot.set(event.target.checked);
  return make("input", { ...attributes, type: "checkbox", checked: Boolean(slot.get() ?? schema.default), onchange });
}

/** For a value that nobody types: it is measured, and may then be kept for other images. */
export function keptValue({ slot, attributes }) {
  const kept = slot.get();
  const options = [make("option", {}, "measure it"), kept != null && make("option", { selected: true }, `keep ${brief(kept)}`)];
  const onchange = ({ target }) => slot.set(target.selectedIndex ? kept : undefined);
  return make("select", { ...attributes, onchange }, options);
}

export function textBox({ name, slot, schema, attributes, forms, keywords, form, hooks }) {
  const lists = forms.filter((variant) => variant.type === "array");
  const takes = {
    keywords,
    name: forms.some(isName),
    single: forms.some(isNumeric),
    list: lists.length > 0,
    names: lists.some((list) => itemVariants(list, form.root).some(isName)),
  };
  const placeholder = writeText(schema.default) || (attributes["aria-required"] ? "required" : "optional");
  const input = make("input", { ...attributes, ...RAW_TEXT, type: "text", placeholder, value: writeText(slot.get()) });
  input.toggleAttribute("data-free-text", takes.name || takes.names);
  const number = name !== "seed" && forms.find(isNumeric);
  const range = number && slider({ name, schema, forms }, number, (value) => slot.set((input.value = value)));
  input.addEventListener("input", () => {
    slot.set(readText(input.value, takes));
    if (range) range.follow(slot.get());
  });
  if (range) {
    range.follow(slot.get());
    // A level's span is the image's white, which a new image may have changed.
    hooks.onReport = (used, wasOpen) => {
      if (wasOpen || range.isLevel) range.follow(wasOpen ? used : slot.get(), wasOpen);
    };
    input.addEventListener("keydown", (event) => {
      const steps = { ArrowUp: 1, ArrowDown: -1 }[event.key];
      if (!steps || event.altKey) return;
      event.preventDefault();
      range.nudge(event.shiftKey ? 10 * steps : steps);
    });
  }
  const namesImage = (takes.name || takes.names) && name !== "id";
  const suggest = () => [...keywords, ...(namesImage ? form.imageNames() : [])];
  return [range?.element, input, (keywords.length > 0 || namesImage) && suggestions(input, suggest)];
}

function suggestions(input, suggest) {
  const list = make("datalist", { id: freshId() });
  input.setAttribute("list", list.id);
  input.addEventListener("focus", () => fill(list, suggest().map((value) => make("option", { value }))));
  return list;
}

export function tableBox({ slot, name }) {
  const text = writeTable(slot.get());
  const attributes = {
    ...RAW_TEXT,
    "aria-label": `${name} rows`,
    placeholder: "A row to a line",
    wrap: "off",
    rows: Math.min(9, Math.max(3, text.split("\n").length)),
    oninput: (event) => slot.set(readTable(event.target.value)),
  };
  return make("textarea", attributes, text);
}
