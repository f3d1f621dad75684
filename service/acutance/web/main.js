// Joins the parts of the page.

import { startAddress } from "./address.js";
import { loadOps } from "./catalogue.js";
import { startDiagnosis } from "./diagnosis.js";
import { byId, fill, make, prose, segmented } from "./dom.js";
import { draft } from "./draft.js";
import { offerDownload, startExport } from "./export.js";
import { showImageFacts, startImagesPanel } from "./images-panel.js";
import { drawJson, showOnJson, startJsonView } from "./json-view.js";
import { drawOptions, showOnOptions, startOptions } from "./options.js";
import { startPicker } from "./picker.js";
import { showReport } from "./report.js";
import { startRunner } from "./runner.js";
import { drawSteps, focusStep, showOnSteps } from "./steps.js";
import { startTheme } from "./theme.js";
import { toastError } from "./toast.js";
import { uploads } from "./uploads.js";
import { Viewer } from "./viewer.js";

const viewer = new Viewer();

/** "running", "done" or "failed". */
const setState = (state) => (document.body.dataset.state = state);

function showOnEditors(reports, errors) {
  showOnSteps(reports, errors);
  showOnOptions(errors);
  showOnJson(errors);
}

const run = startRunner({
  started() {
    setState("running");
    offerDownload(null);
  },
  upload({ picture, facts }) {
    uploads.white = facts.white;
    viewer.showUpload(picture);
    showImageFacts(facts);
  },
  finished(result) {
    fill(byId("problem"));
    showOnEditors(result?.report.steps ?? [], []);
    showReport(result);
    viewer.showResult(result);
    offerDownload(result?.output);
    setState("done");
    withOps();
  },
  failed({ message, errors = [] }) {
    const retry = !errors.length && make("button", { onclick: run }, "Try again");
    fill(byId("problem"), make("span", {}, prose(message)), retry);
    showOnEditors([], errors);
    viewer.markStale();
    setState("failed");
  },
});

let loadingOps = null;

/** A load that failed, perhaps for want of an API key, is tried again when next needed. */
async function withOps(then) {
  loadingOps ??= loadOps().then(drawSteps).then(run);
  try {
    await loadingOps;
    then?.();
  } catch (error) {
    loadingOps = null;
    toastError(error);
  }
}

draft.subscribe((origin) => {
  if (origin === "structure" || origin === "field") drawJson();
  if (origin !== "structure" && origin !== "json") return;
  drawSteps();
  drawOptions();
});
uploads.subscribe((name) => {
  if (name !== "image") return;
  viewer.clear();
  showReport(null);
});

const openPicker = startPicker((op) => focusStep(draft.insert(op.example)));
byId("add-step").addEventListener("click", () => withOps(openPicker));
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.closest("input[type=text], textarea, select, dialog")) return;
  event.preventDefault();
  withOps(openPicker);
});
segmented(byId("editors"), (editor) => {
  byId("form-editor").hidden = editor !== "form";
  byId("json-editor").hidden = editor !== "json";
});
for (const dialog of document.querySelectorAll("dialog")) {
  dialog.querySelector("[data-close]").addEventListener("click", () => dialog.close(""));
  dialog.addEventListener("pointerdown", (event) => event.target === dialog && dialog.close(""));
}

startTheme();
startImagesPanel();
startJsonView();
startOptions();
startDiagnosis();
startExport();
showReport(null);
startAddress();
withOps();
