// The list of steps.

import { byId, fill } from "./dom.js";
import { draft } from "./draft.js";
import { StepCard } from "./step-card.js";

const list = byId("steps");
let cards = [];
let dragged = null;

const cardOf = (step) => cards.find((card) => card.step === step);

/** The keyboard stays on the same button of the same step, or else on its neighbour. */
export function drawSteps() {
  const position = cards.findIndex((card) => card.header.contains(document.activeElement));
  const focused = cards[position];
  const control = focused && [...focused.header.children].indexOf(document.activeElement);
  cards = draft.steps.map((step) => new StepCard(step));
  cards.forEach(allowDragging);
  fill(list, cards.map((card) => card.element));
  byId("no-steps").hidden = cards.length > 0;
  if (!focused) return;
  const neighbour = cards[Math.min(position, cards.length - 1)];
  (cardOf(focused.step)?.header.children[control] ?? neighbour?.title ?? byId("add-step")).focus();
}

function allowDragging({ step, element, header }) {
  header.addEventListener("dragstart", (event) => {
    dragged = step;
    event.dataTransfer.setData("application/x-acutance-step", "");
  });
  header.addEventListener("dragend", () => (dragged = null));
  element.addEventListener("dragover", (event) => {
    if (!dragged || dragged === step) return;
    event.preventDefault();
    element.classList.add("drop-target");
  });
  element.addEventListener("dragleave", () => element.classList.remove("drop-target"));
  element.addEventListener("drop", () => {
    if (dragged) draft.move(dragged, draft.steps.indexOf(step));
    dragged = null;
  });
}

export function focusStep(step) {
  const { element, title, body } = cardOf(step);
  const first = body.querySelector(":scope > .field :is(input:not([type=range]), select, textarea)") ?? title;
  first.focus();
  first.select?.();
  element.scrollIntoView({ block: "nearest" });
}

/** `reports` are those of the active steps, and `errors` point into the pipeline. */
export function showOnSteps(reports, errors) {
  for (const card of cards) card.clear();
  const activeCard = (position) => cardOf(draft.active[position]);
  reports.forEach((report, position) => activeCard(position)?.showReport(report));
  for (const { pointer, detail } of errors) {
    const [, position, within] = pointer.match(/^\/steps\/(\d+)(.*)/) ?? [];
    activeCard(position)?.showError(within, detail);
  }
}
