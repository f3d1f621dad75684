// A warning or a finding, with the API's names changed for those that the page shows.

import { ops } from "./catalogue.js";
import { make, prose } from "./dom.js";
import { choiceLabel, fieldLabel, opLabel, sentenceCase } from "./labels.js";

const ifOp = (name, otherwise) => (ops.has(name) ? opLabel(name) : otherwise);

/** Quoted text may be the user's own, so it changes only if it is a step's default id or a choice. */
const NAMES = /'(\w+)_\d+'|'[^'\s]*'|"(\w+)"|\b(input|output)\.([a-z_]+)|\b[a-z]+(?:_[a-z]+)+\b/g;

function inPageWords(detail) {
  const renamed = (text, idOf, choice, group, field) => {
    if (group) return `${fieldLabel(group)} › ${fieldLabel(field)}`;
    if (choice) return choice.includes("_") ? text : `“${choiceLabel(choice)}”`;
    return ifOp(idOf ?? text, text);
  };
  // The API counts steps from 0 and the page from 1, so the number would mislead.
  return detail.replace(/^Step \d+ \((\w+)\)/, (_, op) => opLabel(op)).replace(NAMES, renamed);
}

export const notice = ({ code, detail }) => make("li", {}, make("strong", {}, sentenceCase(code)), prose(inPageWords(detail)));
