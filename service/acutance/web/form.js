// A form made from a JSON Schema, with a place beside each field for its error and for what "auto" came to.

import { checkbox, keptValue, tableBox, textBox } from "./controls.js";
import { fill, freshId, icon, iconButton, make, prose } from "./dom.js";
import { isObject } from "./draft.js";
import { brief } from "./format.js";
import { choiceLabel, fieldLabel } from "./labels.js";
import { itemVariants, keywordsOf, kindOf, resolve, starterOf, tagOf, variants } from "./schema.js";

/** A slot holds one value. Setting a part replaces the whole, and `undefined` takes the part out. */
function slotWithin(parent, key) {
  return {
    get: () => parent.get()?.[key],
    set(value) {
      const whole = parent.get();
      if (typeof key === "number") return parent.set(whole.with(key, value));
      const entries = Object.entries({ ...(isObject(whole) && whole), [key]: value });
      parent.set(Object.fromEntries(entries.filter(([, item]) => item !== undefined)));
    },
  };
}

export class Form {
  /** By JSON pointer. Entries whose elements have left the page are passed over. */
  #fields = new Map();

  /** `root` is the document in which `$ref`s lie; `imageNames()` lists the images that a field may name. */
  constructor(root, imageNames) {
    Object.assign(this, { root, imageNames });
  }

  /** An object's fields by name, the required ones first. An unknown value gets one too, so it can be cleared. */
  fields(schema, slot, pointer = "") {
    const given = isObject(slot.get()) ? Object.keys(slot.get()) : [];
    const names = [...new Set([...(schema.required ?? []), ...Object.keys(schema.properties), ...given])];
    const entries = names.flatMap((name) => {
      const property = Object.hasOwn(schema.properties, name) ? resolve(schema.properties[name], this.root) : {};
      if ("const" in property) return [];
      const isRequired = schema.required?.includes(name);
      return [[name, this.#field(name, property, slotWithin(slot, name), `${pointer}/${name}`, isRequired)]];
    });
    return new Map(entries);
  }

  /** Shows an error at the nearest field that holds `pointer`, and says whether there is one. */
  showError(pointer, detail) {
    const field = this.#fields.get(pointer);
    if (!field?.element.isConnected) {
      return pointer.lastIndexOf("/") > 0 && this.showError(pointer.slice(0, pointer.lastIndexOf("/")), detail);
    }
    field.error.append(make("span", {}, prose(detail)));
    field.element.querySelector("input[type=text], select, textarea")?.setAttribute("aria-invalid", "true");
    for (let fold = field.element; (fold = fold.parentElement.closest("details")); ) fold.open = true;
    return true;
  }

  clearErrors() {
    for (const { element, error } of this.#fields.values()) {
      fill(error);
      element.querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
    }
  }

  /** `parameters` are the step's as it ran. */
  showResolved(parameters) {
    for (const [pointer, { slot, schema, note, draw, element, hooks }] of this.#fields) {
      const given = slot.get() ?? schema.default;
      const used = pointer.split("/").slice(1).reduce((value, key) => value?.[key], parameters);
      const wasOpen = given == null || given === "auto" || given === "random";
      if (used != null) hooks.onReport?.(used, wasOpen);
      if (!wasOpen || used == null || used === given) {
        fill(note);
        continue;
      }
      const keep = () => {
        slot.set(used);
        draw();
        element.querySelector("input[type=text], select")?.focus();
      };
      const button = make("button.link", { onclick: keep, title: "Put this value in the field" }, "Keep");
      fill(note, make("span", {}, `${given ?? "default"} → `), make("span.used", {}, brief(used)), button);
    }
  }

  #field(name, schema, slot, pointer, isRequired) {
    const id = freshId();
    const [element, note] = [make("div.field", { "data-pointer": pointer }), make("p.note")];
    const error = make("p.error", { id: `${id}-error` });
    const help = make("p.help", { id: `${id}-help` }, prose(schema.description));
    const title = `${name}: ${schema.description?.replaceAll("`", "") ?? "not a field of this step"}`;
    const op = pointer === `/${name}` ? this.root.properties?.op?.const : undefined;
    const label = make("label", { for: id, title }, fieldLabel(name, op));
    const forms = variants(schema, this.root);
    const keywords = forms.flatMap((variant) => (variant.type === "boolean" ? [true, false] : keywordsOf(variant)));
    const attributes = { id, "aria-describedby": `${help.id} ${error.id}`, "aria-required": isRequired && "true" };
    const hooks = {};
    const field = { name, schema, slot, pointer, forms, keywords, attributes, isRequired, hooks, form: this };
    const draw = () => {
      const [control, body] = this.#editor(field);
      fill(element, label, make("div.control", {}, control), help, fill(note), error, body);
    };
    this.#fields.set(pointer, { element, slot, schema, note, error, draw, hooks });
    draw();
    return element;
  }

  /** What stands beside the label, and what stands below it. */
  #editor(field) {
    const { forms, schema } = field;
    const kinds = forms.map((variant) => kindOf(variant, this.root));
    if (schema.type === "boolean") return [checkbox(field)];
    if (field.name === "noise_model") return [keptValue(field)];
    if (kinds.includes("text") && kinds.every((kind) => kind === "text" || kind === "keyword")) return [textBox(field)];
    if (forms.length === 1 && kinds[0] !== "keyword") {
      // Emptying every field of an optional object takes it out.
      const isEmpty = (value) => isObject(value) && !Object.keys(value).length && !field.isRequired;
      const slot = { ...field.slot, set: (value) => field.slot.set(isEmpty(value) ? undefined : value) };
      return [null, make("div.nested", {}, this.#body({ ...field, slot }, forms[0]))];
    }
    return this.#choice(field);
  }

  /** A menu of the keywords and the other forms that the value may take. */
  #choice(field) {
    const { slot, schema, forms, keywords, attributes, isRequired } = field;
    const modes = [
      ...(schema.default == null && !isRequired ? [{ label: "default", holds: (value) => value == null }] : []),
      ...keywords.map((word) => ({ label: choiceLabel(word), start: word, holds: (value) => value === word })),
      ...forms.filter((variant) => kindOf(variant, this.root) !== "keyword").map((v) => this.#mode(schema, v)),
    ];
    const value = slot.get() ?? schema.default;
    if (!modes.some((mode) => mode.holds(value))) {
      modes.unshift({ label: value == null ? "choose…" : brief(value), start: value, holds: () => true });
    }
    const select = make("select", attributes, modes.map((mode) => make("option", {}, mode.label)));
    const body = make("div.nested");
    const draw = ({ variant }) => fill(body, variant && this.#body(field, variant));
    select.selectedIndex = modes.findIndex((mode) => mode.holds(value));
    select.addEventListener("change", () => {
      slot.set(modes[select.selectedIndex].start);
      draw(modes[select.selectedIndex]);
    });
    return [select, draw(modes[select.selectedIndex])];
  }

  #mode(schema, variant) {
    const kind = kindOf(variant, this.root);
    if (kind === "object") {
      const [tag, name] = tagOf(variant) ?? [];
      const holds = (value) => isObject(value) && value[tag] === name;
      return { variant, holds, label: choiceLabel(name ?? "custom"), start: { ...(tag && { [tag]: name }), ...starterOf(variant) } };
    }
    const holds = kind === "text" ? (value) => value != null && !isObject(value) : Array.isArray;
    const blank = { table: [[0, 1, 0], [1, 1, 1], [0, 1, 0]], list: [] }[kind];
    const label = { table: "matrix", list: "list", text: "value" }[kind];
    return { variant, holds, label, start: schema.examples?.find(holds) ?? blank };
  }

  #body(field, variant) {
    const kind = kindOf(variant, this.root);
    if (kind === "object") return [...this.fields(variant, field.slot, field.pointer).values()];
    if (kind === "list") return this.#list(field, itemVariants(variant, this.root)[0]);
    if (kind === "table") return tableBox(field);
    return make("div.control", {}, textBox({ ...field, attributes: { "aria-label": `${field.name} value` } }));
  }

  #list({ name, slot, schema, pointer }, item) {
    const element = make("div.items");
    const items = () => (Array.isArray(slot.get()) ? slot.get() : []);
    const replace = (list) => {
      slot.set(list);
      draw();
      add.focus();
    };
    const starter = schema.examples?.find(Array.isArray)?.[0] ?? starterOf(item);
    const onclick = () => replace([...items(), starter]);
    const add = make("button.link", { onclick, "aria-label": `Add to ${name}` }, icon("plus"), "Add");
    const entry = (_, index) => {
      const title = `${item.title ?? "Item"} ${index + 1}`;
      const remove = iconButton("close", `Remove ${title}`, () => replace(items().toSpliced(index, 1)));
      const fields = this.fields(item, slotWithin(slot, index), `${pointer}/${index}`);
      const header = make("header", {}, title, remove);
      return make("div.item", { role: "group", "aria-label": title }, header, ...fields.values());
    };
    const draw = () => fill(element, items().map(entry), add);
    return draw();
  }
}
