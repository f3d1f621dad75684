// Takes the work away: the result as a file, and the request as code.

import { address } from "./api.js";
import { byId, make, segmented } from "./dom.js";
import { draft } from "./draft.js";
import { currentKey } from "./key.js";
import { SNIPPETS } from "./snippets.js";
import { stemOf, uploads } from "./uploads.js";

const EXTENSIONS = { jpeg: "jpg", tiff: "tif" };
const [download, code, copy] = [byId("download"), byId("code"), byId("copy")];
let output = null;
let language = "curl";

function fileName(suffix, format) {
  const stem = uploads.image ? stemOf(uploads.image) : "image";
  return `${stem}-${suffix}.${EXTENSIONS[format] ?? format}`.replace(/[\p{Cc}\p{Cf}<>:"/\\|?*]/gu, "_");
}

/** With null, there is nothing current to download. */
export function offerDownload(current) {
  output = current;
  download.disabled = !output;
  download.title = draft.shown ? "Download the output of the step on view" : "Download the result";
}

function save() {
  const href = URL.createObjectURL(output.file);
  make("a", { href, download: fileName(draft.shown ? output.id : "result", output.format) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function writeCode() {
  const { pipeline } = draft;
  const isArchive = Array.isArray(pipeline.outputs) && pipeline.outputs.length > 1;
  const files = new Map([["image", { name: "image.png" }], ...uploads.needed]);
  code.textContent = SNIPPETS[language]({
    url: address("v1/process"),
    pipeline,
    files: [...files].map(([name, file]) => [name, file.name]),
    target: fileName("result", isArchive ? "zip" : (output?.format ?? pipeline.output?.format ?? "png")),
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

export function startExport() {
  download.addEventListener("click", save);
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
