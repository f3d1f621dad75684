// "Diagnose": shows the findings, and loads the suggested pipeline.

import { Newest, post } from "./api.js";
import { byId, fill, make } from "./dom.js";
import { draft } from "./draft.js";
import { plural } from "./format.js";
import { notice } from "./notices.js";
import { toast, toastError } from "./toast.js";
import { uploads } from "./uploads.js";

const [button, section, restore] = ["diagnose", "diagnosis", "restore"].map(byId);
const requests = new Newest();

function show({ findings, suggested_pipeline: suggested }) {
  const allClear = make("li.clear", {}, make("strong", {}, "Nothing to repair"), "The pipeline is left as it was.");
  fill(byId("findings"), findings.length ? findings.map(notice) : allClear);
  section.hidden = false;
  restore.hidden = true;
  if (suggested.steps.length) load(suggested);
  section.scrollIntoView({ block: "nearest" });
}

function load(suggested) {
  restore.hidden = !draft.steps.length;
  restore.onclick = draft.checkpoint();
  // The old `outputs` name steps that are now gone.
  const { outputs, ...options } = draft.options;
  draft.load({ ...options, ...suggested });
  toast(`Loaded ${plural(suggested.steps.length, "suggested step")}.`);
}

function setBusy(isBusy) {
  button.setAttribute("aria-busy", isBusy);
  button.lastChild.textContent = isBusy ? "Stop" : "Diagnose";
}

async function diagnose() {
  const signal = requests.restart();
  if (button.getAttribute("aria-busy") === "true") return setBusy(false);
  const pipeline = { input: draft.inputOfOnePage };
  setBusy(true);
  try {
    show(await (await post("v1/analyze", [["image", uploads.image]], pipeline, { signal })).json());
  } catch (error) {
    if (signal.aborted) return;
    toastError(error);
  }
  setBusy(false);
}

export function startDiagnosis() {
  button.addEventListener("click", diagnose);
  uploads.subscribe((name) => {
    if (name !== "image") return;
    requests.restart();
    setBusy(false);
    button.disabled = false;
    section.hidden = true;
  });
}
