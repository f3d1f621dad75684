// Light or dark: the system's choice, until the user makes another.

import { byId } from "./dom.js";
import { remembered } from "./storage.js";

export function startTheme() {
  const chosen = remembered("localStorage", "theme");
  const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
  const apply = () => (document.documentElement.dataset.theme = chosen.get());
  byId("theme").addEventListener("click", () => {
    const system = systemIsDark.matches ? "dark" : "light";
    const next = (chosen.get() || system) === "dark" ? "light" : "dark";
    chosen.set(next === system ? "" : next);
    apply();
  });
  apply();
}
