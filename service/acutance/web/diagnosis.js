// "Diagnose": shows the findings, and loads the suggested pipeline.

import { Newest, post } from "./api.js";
import { byId, fill, make, prose } from "./dom.js";
import { draft } from "./draft.js";
import { plural, sentenceCase } from "./format.js";
import { toast, toastError } from "./toast.js";
import { uploads } from "./uploads.js";

const [button, section, restore] = ["diagnose", "diagnosis", "restore"].map(byId);
const requests = new Newest();

function show({ findings, suggested_pipeline: suggested }) {
  const item = ({ code, detail }) => make("li", {}, make("strong", {}, sentenceCase(code)), prose(detail));
  const allClear = make("li.clear", {}, make("strong", {}, "Nothing to repair"), "The pipeline is left as it was.");
  fill(byId("findings"), findings.length ? findings.map(item) : allClear);
  section.hidden = false;
  restore.hidden = true;
  section.scrollIntoView({ block: "nearest" });
  if (!suggested.steps.length) return;
  restore.hidden = !draft.steps.length;
  restore.onclick = draft.checkpoint();
  // The old `outputs` name steps that are now gone.
  const { outputs, ...options } = draft.options;
  draft.load({ ...options, ...suggested });
  toast(`Loaded ${plural(suggested.steps.length, "suggested step")}.`);
}

async function diagnose() {
  const signal = requests.restart();
  const pipeline = { input: draft.inputOfOnePage };
  button.setAttribute("aria-busy", "true");
  try {
    show(await (await post("v1/analyze", [["image", uploads.image]], pipeline, { signal })).json());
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
