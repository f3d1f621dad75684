// The ways to bring files in: pick, drop, paste or the sample. And the list of those that are in.

import { post, request } from "./api.js";
import { byId, fill, iconButton, make } from "./dom.js";
import { draft } from "./draft.js";
import { describeImage } from "./format.js";
import { likelyWhite } from "./levels.js";
import { toast, toastError } from "./toast.js";
import { uploads } from "./uploads.js";

/** Two waves for the spectrum to show, under specks. */
const SAMPLE_DAMAGE = [
  { op: "periodic_noise", waves: [{ u: 0.113, v: 0.071, amplitude: 20 }, { u: -0.047, v: 0.186, amplitude: 13 }] },
  { op: "salt_pepper_noise", salt: 0.01, pepper: 0.01, seed: 1 },
];
const facts = make("span.facts");
let sampleReference = null;

function openImage(file) {
  if (uploads.files.get("reference") === sampleReference) uploads.set("reference", null);
  uploads.set("image", file);
}

async function openSample() {
  const ownReference = uploads.files.get("reference") !== sampleReference && uploads.files.get("reference");
  const clean = new File([await (await request("workbench/sample.png")).blob()], "sample-clean.png");
  const damaged = await post("v1/process", [["image", clean]], { steps: SAMPLE_DAMAGE }, { accept: "image/png" });
  uploads.set("image", new File([await damaged.blob()], "sample.png"));
  uploads.set("reference", (sampleReference = clean));
  if (ownReference) toast(`The sample's own reference has replaced ${ownReference.name}.`);
}

/** The first file takes the `role`; any others are there for steps to name. */
function receive(files, role) {
  const waiting = [...files];
  if (role === "image") openImage(waiting.shift());
  if (role === "reference") uploads.set(role, waiting.shift());
  for (const file of waiting) uploads.add(file);
}

function row([name, file]) {
  const remove = () => {
    uploads.set(name, null);
    byId("add-reference").focus();
  };
  return make(
    "li",
    { "data-role": name === "image" || name === "reference" ? name : "further" },
    make("code", { title: "The name by which steps read this image" }, name),
    make("span.file-name", { title: file.name }, file.name),
    name === "image" ? facts : iconButton("close", `Remove ${name}`, remove),
  );
}

function draw(changed) {
  if (changed === "image") [facts, byId("white-note")].forEach((element) => fill(element));
  const order = (name) => ["reference", "image"].indexOf(name);
  fill(byId("files"), [...uploads.files].sort(([a], [b]) => order(b) - order(a)).map(row));
}

export function showImageFacts(report, picture) {
  facts.textContent = describeImage(report);
  const white = likelyWhite(picture);
  const onclick = () => draft.load({ ...draft.pipeline, input: { ...draft.options.input, white } }, draft.off);
  const text = `Its levels seem to end at ${white}, so that is shown as white. Steps and scores still use ${report.white}.`;
  const note = [make("span", {}, text), make("button.link", { onclick }, `Use ${white} for them too`)];
  fill(byId("white-note"), white !== picture.white && note);
}

function acceptDrops() {
  const holdsFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    document.body.classList.remove("dropping");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    receive(event.dataTransfer.files, event.target.closest?.("[data-role]")?.dataset.role ?? "image");
  });
}

export function startImagesPanel() {
  for (const role of ["image", "reference", "further"]) {
    const input = byId(`${role}-file`);
    for (const button of document.querySelectorAll(`button[data-role=${role}]`)) {
      button.addEventListener("click", () => input.click());
    }
    input.addEventListener("change", () => {
      if (input.files.length) receive(input.files, role);
      input.value = "";
    });
  }
  for (const button of document.querySelectorAll("[data-sample]")) {
    button.addEventListener("click", () => openSample().catch(toastError));
  }
  addEventListener("paste", (event) => {
    const { files, types } = event.clipboardData;
    // Spreadsheets offer a picture of their cells beside the text.
    const isForField = types.includes("text/plain") && event.target.matches?.("input, textarea");
    if (!files.length || isForField) return;
    event.preventDefault();
    receive(files, "image");
  });
  acceptDrops();
  uploads.subscribe(draw);
}
