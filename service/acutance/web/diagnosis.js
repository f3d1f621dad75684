// "Diagnose": shows the findings, and loads the suggested pipeline.

import { Newest, post } from "./api.js";
import { byId, fill, make, prose } from "./dom.js";
import { draft } from "./draft.js";
import { plural, sentenceCase } from "./format.js";
import { toast, toastError } from "./toast.js";
import { uploads } from "./uploads.js";

const [button, section] = [byId("diagnose"), byId("diagnosis")];
const requests = new Newest();

function show({ findings, suggested_pipeline: suggested }) {
  const item = ({ code, detail }) => make("li", {}, make("strong", {}, sentenceCase(code)), prose(detail));
  const allClear = make("li.clear", {}, make("strong", {}, "Nothing to repair"), "The pipeline is left as it was.");
  fill(byId("findings"), findings.length ? findings.map(item) : allClear);
  section.hidden = false;
  section.scrollIntoView({ block: "nearest" });
  if (!suggested.steps.length) return;
  const undo = draft.checkpoint();
  // The old `outputs` name steps that are now gone.
  const { outputs, ...options } = draft.options;
  draft.load({ ...options, ...suggested });
  toast(`Loaded ${plural(suggested.steps.length, "suggested step")}.`, { undo });
}

async function diagnose() {
  const signal = requests.restart();
  const { input } = draft.options;
  const page = String(input?.page).toLowerCase() === "all" ? 0 : input?.page;
  button.setAttribute("aria-busy", "true");
  try {
    show(await (await post("v1/analyze", [["image", uploads.image]], { input: { ...input, page } }, { signal })).json());
  } catch (error) {
    if (signal.aborted) return;
    toastError(error);
  }
  button.setAttribute("aria-busy", "false");
}

export function startDiagnosis() {
  button.addEventListener("click", diagnose);
  uploads.subscribe((name) => {
    if (name !== "image") return;
    requests.restart();
    button.setAttribute("aria-busy", "false");
    button.disabled = false;
    section.hidden = true;
  });
}
