// The scores, warnings and times of a run.

import { byId, fill, make } from "./dom.js";
import { LOSSY, duration, rounded } from "./format.js";
import { choiceLabel, opLabel } from "./labels.js";
import { notice } from "./notices.js";
import { uploads } from "./uploads.js";

const METRICS = {
  psnr: { label: "PSNR", digits: 2, unit: "dB" },
  ssim: { label: "SSIM", digits: 4 },
  ms_ssim: { label: "MS-SSIM", digits: 4 },
  snr: { label: "SNR", digits: 2, unit: "dB" },
  mse: { label: "MSE", digits: 2, isError: true },
  mae: { label: "MAE", digits: 2, isError: true },
};
const NO_SCORES = { psnr: null, ssim: null };
const STAGES = { decode: "Reading", metrics: "Scoring", encode: "Writing" };

const styleOf = (name) => METRICS[name] ?? { label: name, digits: 4 };
const namesIn = (metrics) => Object.keys(metrics).filter((name) => name !== "identical");

function scoreText(metrics, name) {
  const { digits, isError } = styleOf(name);
  const value = metrics[name];
  if (value === null) return metrics.identical && name.endsWith("snr") ? "∞" : "–";
  return isError ? String(rounded(value)) : value.toFixed(digits);
}

function tile(name, metrics, uploadMetrics) {
  const { label, digits, unit, isError } = styleOf(name);
  const isComparable = typeof metrics[name] === "number" && typeof uploadMetrics?.[name] === "number";
  const change = isComparable ? Number((metrics[name] - uploadMetrics[name]).toFixed(digits)) : 0;
  const verdict = change > 0 === Boolean(isError) ? "worse" : "better";
  const sign = change > 0 ? "+" : "−";
  const gain = change !== 0 && make(`span.${verdict}`, {}, `${sign}${Math.abs(change).toFixed(digits)} `);
  return make(
    "div.score",
    { "data-metric": name },
    make("span.label", {}, label),
    make("span.value", {}, make("b", {}, scoreText(metrics, name)), unit && ` ${unit}`),
    uploadMetrics && make("span.change", {}, gain, `${gain ? "from" : "before"} ${scoreText(uploadMetrics, name)}`),
  );
}

function otherOutputs({ outputs }) {
  const scores = ({ metrics }) => namesIn(metrics).map((name) => scoreText(metrics, name)).join(" · ");
  const row = (output) => make("li", {}, make("span", {}, output.id), make("span.time", {}, scores(output)));
  return outputs?.length > 1 && outputs.map(row);
}

function times({ steps, timing_ms: stages }) {
  const rows = [
    ...steps.map((step, position) => ["li.own", `${position + 1}. ${opLabel(step.op)}`, step.ms]),
    ...Object.entries(STAGES).flatMap(([stage, label]) => (stages[stage] ? [["li", label, stages[stage]]] : [])),
  ];
  const longest = Math.max(1e-3, ...rows.map(([, , ms]) => ms));
  return rows.map(([tag, name, ms]) => {
    const row = make(tag, {}, make("span", {}, name), make("span.time", {}, duration(ms)));
    row.style.setProperty("--share", ms / longest);
    return row;
  });
}

/** Against the upload, a good repair of a bad picture scores low. So that is never called a score. */
function explainScores(result) {
  const comparedWith = result?.output?.compared_with ?? (uploads.files.has("reference") ? "reference" : "upload");
  const isChange = comparedWith === "upload";
  byId("scores-title").textContent = isChange ? "Amount of change" : "Scores";
  byId("scored-against").textContent = result ? `${isChange ? "from" : "against"} the ${comparedWith}` : "";
  byId("scores").classList.toggle("change-only", isChange);
  byId("scores-note").textContent = result ? noteOn(result, isChange) : "";
}

function noteOn({ isRough, frame, report, output }, isChange) {
  if (isRough) return "Measured once the whole image has been run.";
  if (!isChange) return "";
  const keepsSize = frame.width === report.input.width && frame.height === report.input.height;
  if (!keepsSize) return "Not measured, since the size has changed.";
  const loss = LOSSY.includes(output?.format) ? ` Saving as ${choiceLabel(output.format)} counts too.` : "";
  return `Lower means more changed, not worse.${loss} To score quality, add a reference.`;
}

/** With no result, empties the panel. */
export function showReport(result) {
  const { report, output } = result ?? {};
  const metrics = output?.metrics ?? NO_SCORES;
  fill(byId("scores"), namesIn(metrics).map((name) => tile(name, metrics, report?.input_metrics)));
  fill(byId("outputs"), report && otherOutputs(report));
  explainScores(result);
  const warnings = report?.warnings.filter(({ minor }) => !minor) ?? [];
  fill(byId("warnings"), warnings.map(notice));
  byId("warnings-section").hidden = !warnings.length;
  fill(byId("times"), report && times(report));
  byId("times-section").hidden = !report;
}
