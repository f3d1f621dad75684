// Builds elements. A string always becomes a text node, so users' text is never read as markup.

export const byId = (id) => document.getElementById(id);

/** `tag` may carry classes, as in "div.row". Attributes named `on…` are listeners; empty children are skipped. */
export function make(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length) element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value === true) element.setAttribute(key, "");
    else if (value !== false && value != null) element.setAttribute(key, value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat().filter(Boolean));
  return element;
}

export function icon(name) {
  const [svg, use] = ["svg", "use"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("aria-hidden", "true");
  use.setAttribute("href", `#icon-${name}`);
  svg.append(use);
  return svg;
}

export function iconButton(name, label, onclick, attributes = {}) {
  return make("button.icon", { type: "button", title: label, "aria-label": label, onclick, ...attributes }, icon(name));
}

/** The service marks code with backticks. */
export function prose(text = "") {
  return text.split("`").map((part, index) => (index % 2 ? make("code", {}, part) : part));
}

let idCount = 0;
export const freshId = () => `element-${++idCount}`;

export const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

/** Keeps exactly one of a group's buttons pressed, and tells `onChoose` its value. */
export function segmented(group, onChoose) {
  for (const button of group.children) {
    button.addEventListener("click", () => {
      for (const other of group.children) other.setAttribute("aria-pressed", other === button);
      onChoose(button.value);
    });
  }
}
