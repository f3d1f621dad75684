// The menu of ready-made pipelines.

import { byId, fill, make } from "./dom.js";
import { draft } from "./draft.js";
import { RECIPES } from "./recipe-list.js";
import { toast } from "./toast.js";

export function startRecipes() {
  const dialog = byId("recipes");
  const item = ({ title, summary, pipeline }) => {
    const onclick = () => {
      const undo = draft.checkpoint();
      dialog.close();
      draft.load(pipeline);
      toast(`Loaded “${title}”.`, { undo });
    };
    return make("li", {}, make("button", { onclick }, make("strong", {}, title), make("span", {}, summary)));
  };
  fill(byId("recipe-list"), RECIPES.map(item));
  byId("open-recipes").addEventListener("click", () => dialog.showModal());
}
