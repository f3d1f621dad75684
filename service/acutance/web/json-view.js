// The pipeline as text that can be edited.

import { byId, fill, make, prose } from "./dom.js";
import { draft, splitPipeline } from "./draft.js";
import { writePipeline } from "./values.js";

const [editor, errorList] = [byId("json"), byId("json-errors")];
let isReadable = true;

function list(errors) {
  const line = ({ pointer, detail }) => make("span", {}, pointer && make("code", {}, pointer), " ", prose(detail));
  fill(errorList, errors.map(line));
  editor.setAttribute("aria-invalid", errors.length > 0);
}

export function drawJson() {
  editor.value = writePipeline(draft.pipeline);
  isReadable = true;
  list([]);
}

export function showOnJson(errors) {
  if (isReadable) list(errors);
}

export function startJsonView() {
  editor.addEventListener("input", () => {
    let pipeline;
    try {
      pipeline = JSON.parse(editor.value.trim() || "[]");
      splitPipeline(pipeline);
    } catch (error) {
      isReadable = false;
      return list([{ detail: `Not applied. ${error.message}` }]);
    }
    isReadable = true;
    list([]);
    draft.load(pipeline, draft.off, "json");
  });
}
