// Takes the work away: the result as a file, and the request as code.

import { address } from "./api.js";
import { byId, make, segmented } from "./dom.js";
import { draft } from "./draft.js";
import { currentKey } from "./key.js";
import { SNIPPETS } from "./snippets.js";
import { stemOf, uploads } from "./uploads.js";

const EXTENSIONS = { jpeg: "jpg", tiff: "tif" };
const [download, code, copy] = [byId("download"), byId("code"), byId("copy")];
let format = null;
let language = "curl";

const currentStem = () => (uploads.image ? stemOf(uploads.image) : "image");

function fileName(stem, suffix, format) {
  return `${stem}-${suffix}.${EXTENSIONS[format] ?? format}`.replace(/[\p{Cc}\p{Cf}<>:"/\\|?*]/gu, "_");
}

/** `knownFormat` is the result's, once a preview has told it. */
export function offerDownload(isOffered, knownFormat) {
  format = knownFormat ?? format;
  download.disabled = !isOffered;
  download.title = draft.shown ? "Download the output of the step on view" : "Download the result";
}

async function save(makeFullResult) {
  // The draft and the image may change while the result is made.
  const [stem, isOfStep] = [currentStem(), Boolean(draft.shown)];
  const { output } = (await makeFullResult()) ?? {};
  if (!output) return;
  const href = URL.createObjectURL(output.file);
  make("a", { href, download: fileName(stem, isOfStep ? output.id : "result", output.format) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function writeCode() {
  const { pipeline } = draft;
  const isArchive = Array.isArray(pipeline.outputs) && pipeline.outputs.length > 1;
  const files = new Map([["image", { name: "image.png" }], ...uploads.neededBy(pipeline)]);
  code.textContent = SNIPPETS[language]({
    url: address("v1/process"),
    pipeline,
    files: [...files].map(([name, file]) => [name, file.name]),
    target: fileName(currentStem(), "result", isArchive ? "zip" : (pipeline.output?.format ?? format ?? "png")),
    isArchive,
    needsKey: Boolean(currentKey()),
  });
  byId("copy-status").textContent = "";
}

async function copyCode() {
  let isCopied = true;
  try {
    await navigator.clipboard.writeText(code.textContent);
  } catch {
    // A page on plain HTTP has no clipboard interface.
    getSelection().selectAllChildren(code);
    isCopied = document.execCommand("copy");
  }
  byId("copy-status").textContent = isCopied ? "Copied." : "The browser refused. Copy the selected text by hand.";
}

export function startExport(makeFullResult) {
  download.addEventListener("click", () => save(makeFullResult));
  copy.addEventListener("click", copyCode);
  segmented(byId("languages"), (chosen) => {
    language = chosen;
    writeCode();
  });
  byId("open-code").addEventListener("click", () => {
    writeCode();
    byId("code-dialog").showModal();
  });
}
