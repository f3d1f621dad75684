import { byId, fill, iconButton, make, prose } from "./dom.js";

const SECONDS_SHOWN = 8;
const element = byId("toast");
let timer;

export function dismissToast() {
  clearTimeout(timer);
  fill(element);
}

/** A passing message. An error stays until it is dismissed or replaced. */
export function toast(text, { undo, isError = false } = {}) {
  dismissToast();
  const undoButton = undo && make("button.link", { onclick: () => (dismissToast(), undo()) }, "Undo");
  element.classList.toggle("failed", isError);
  fill(element, make("span", {}, prose(text)), undoButton, iconButton("close", "Dismiss", dismissToast));
  if (!isError) timer = setTimeout(dismissToast, 1000 * SECONDS_SHOWN);
}

export const toastError = (error) => toast(error.message, { isError: true });
