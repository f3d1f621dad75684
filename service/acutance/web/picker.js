// The searchable list of operations, by family.

import { ops } from "./catalogue.js";
import { byId, fill, freshId, make, prose } from "./dom.js";
import { opLabel, sentenceCase } from "./labels.js";

const [dialog, search, list] = [byId("picker"), byId("op-search"), byId("op-list")];
let active = null;

const spaced = (text) => text.toLowerCase().replaceAll("_", " ").trim();

/** 0 if the op does not match; else the higher, the better. */
function relevance(op, query) {
  const name = spaced(op.name);
  const holdsAll = (text) => query.split(/\s+/).every((word) => text.includes(word));
  const aliases = op.also_called.map(spaced);
  const fromBest = [
    name === query || spaced(opLabel(op.name)) === query,
    aliases.includes(query),
    name.startsWith(query),
    holdsAll(name),
    aliases.some(holdsAll),
    holdsAll(spaced(`${name} ${opLabel(op.name)} ${op.family} ${op.summary}`)),
    holdsAll(spaced(`${name} ${op.schema.description}`)),
  ];
  return fromBest.includes(true) ? fromBest.length - fromBest.indexOf(true) : 0;
}

/** Says why an op was found, where its own name does not. */
function aliasNote(op, query) {
  const alias = !spaced(op.name).includes(query) && op.also_called.find((name) => spaced(name).includes(query));
  return alias && make("em", {}, ` Also called “${alias}”.`);
}

function activate(option) {
  active?.setAttribute("aria-selected", "false");
  active = option;
  active?.setAttribute("aria-selected", "true");
  active?.scrollIntoView({ block: "nearest" });
  search.setAttribute("aria-activedescendant", active?.id ?? "");
}

function draw(onPick) {
  const query = spaced(search.value);
  const scored = [...ops.values()].map((op) => [relevance(op, query), op]).filter(([score]) => score);
  const families = new Map();
  for (const [, op] of scored.sort(([a], [b]) => b - a)) {
    const onclick = () => {
      dialog.close();
      onPick(op);
    };
    const attributes = { role: "option", id: freshId(), "aria-selected": "false", onclick };
    const summary = make("span", {}, prose(op.summary), aliasNote(op, query));
    const option = make("div", attributes, make("strong", { title: op.name }, opLabel(op.name)), summary);
    families.set(op.family, [...(families.get(op.family) ?? []), option]);
  }
  const groups = [...families].map(([family, options]) => {
    const heading = make("h3", { "aria-hidden": "true" }, sentenceCase(family));
    return make("div", { role: "group", "aria-label": family }, heading, options);
  });
  fill(list, groups);
  byId("no-ops").hidden = groups.length > 0;
  list.scrollTop = 0;
  activate(list.querySelector("[role=option]"));
}

export function startPicker(onPick) {
  search.addEventListener("input", () => draw(onPick));
  search.addEventListener("keydown", (event) => {
    const options = [...list.querySelectorAll("[role=option]")];
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move) activate(options.at((options.indexOf(active) + move) % options.length));
    else if (event.key === "Enter") active?.click();
    else return;
    event.preventDefault();
  });
  return function open() {
    search.value = "";
    dialog.showModal();
    draw(onPick);
  };
}
