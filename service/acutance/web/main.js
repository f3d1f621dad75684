// Joins the parts of the page.

import { startAddress } from "./address.js";
import { loadOps } from "./catalogue.js";
import { startDiagnosis } from "./diagnosis.js";
import { byId, fill, make, prose, segmented } from "./dom.js";
import { draft } from "./draft.js";
import { offerDownload, startExport } from "./export.js";
import { FullResults, NEEDS_JOB } from "./full-result.js";
import { startHistory } from "./history.js";
import { showImageFacts, startImagesPanel } from "./images-panel.js";
import { drawJson, showOnJson, startJsonView } from "./json-view.js";
import { drawOptions, showOnOptions, startOptions } from "./options.js";
import { startPicker } from "./picker.js";
import { startRecipes } from "./recipes.js";
import { showReport } from "./report.js";
import { Runner } from "./runner.js";
import { Status } from "./status.js";
import { drawSteps, focusStep, showOnSteps } from "./steps.js";
import { startTheme } from "./theme.js";
import { toast, toastError } from "./toast.js";
import { uploads } from "./uploads.js";
import { Viewer } from "./viewer.js";
import { currentWork } from "./work.js";

/** The preview of the present draft, or null while there is none. */
let preview = null;

const viewer = new Viewer(({ shrink }) => {
  status.update({ isDistant: shrink > 1 });
  runner.viewChanged();
});
const fullResults = new FullResults((making) => status.update({ making }));
const status = new Status({
  cancel: () => runner.cancel(),
  cancelFull: () => fullResults.cancel(),
  retry: () => runner.run(),
  runWhole: makeFullResult,
  zoomIn: () => viewer.showActualSize(),
});

/** "running", "done", "cancelled" or "failed". */
function setState(run) {
  document.body.dataset.state = run;
  status.update({ run, result: preview });
}

function showOnEditors(reports, errors) {
  showOnSteps(reports, errors);
  showOnOptions(errors);
  showOnJson(errors);
}

async function makeFullResult() {
  try {
    const made = await fullResults.make(currentWork(), preview);
    if (made?.shown) runner.adopt(made.shown);
    return made;
  } catch (error) {
    toastError(error);
    return null;
  }
}

const runner = new Runner({
  inView: () => viewer.views.compare.inView,
  started(isEdit) {
    if (isEdit) {
      preview = null;
      viewer.markStale();
      offerDownload(false);
    }
    setState("running");
  },
  upload({ picture, facts }) {
    uploads.white = facts.white;
    viewer.showUpload(picture);
    showImageFacts(facts, picture);
  },
  show(result) {
    preview = result;
    fill(byId("problem"));
    showOnEditors(result.report.steps, []);
    showReport(result);
    viewer.showResult(result);
    offerDownload(true, result.output?.format);
    setState("running");
  },
  finished() {
    if (!preview) {
      fill(byId("problem"));
      showOnEditors([], []);
    }
    setState("done");
    withOps();
  },
  cancelled() {
    viewer.views.spectrum.cancel();
    offerDownload(Boolean(uploads.image));
    setState("cancelled");
  },
  failed({ message, code, errors = [] }) {
    const isSlow = NEEDS_JOB.includes(code);
    const runWhole = () => (fill(byId("problem")), makeFullResult());
    const [label, onclick] = isSlow ? ["Run as a job", runWhole] : ["Try again", () => runner.run()];
    fill(byId("problem"), make("span", {}, prose(message)), !errors.length && make("button", { onclick }, label));
    showOnEditors([], errors);
    if (!preview) viewer.markStale();
    offerDownload(isSlow);
    setState("failed");
  },
});

let loadingOps = null;

/** A load that failed, perhaps for want of an API key, is tried again when next needed. */
async function withOps(then) {
  loadingOps ??= loadOps()
    .then(drawSteps)
    .then(() => void runner.run());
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

/** No example can suit every picture's size, so a crop starts with all of it, and waits for a drag. */
function addStep({ name, example }) {
  const { width, height } = viewer.frame ?? {};
  const isDragged = name === "crop" && width && preview && !draft.shown;
  focusStep(draft.insert(isDragged ? { op: name, x: 0, y: 0, width, height } : example));
  if (!isDragged) return;
  viewer.setCropping(true);
  toast("Drag over the part to keep, or type its size.");
}

const openPicker = startPicker(addStep);
byId("add-step").addEventListener("click", () => withOps(openPicker));
addEventListener("keydown", (event) => {
  // Only a name or JSON can hold a slash. In any other field the key keeps its meaning.
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.closest("[data-free-text], dialog")) return;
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
startRecipes();
startExport(makeFullResult);
showReport(null);
startAddress();
startHistory();
withOps();
