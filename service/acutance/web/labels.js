// The API's names in plain words. The names themselves stay in the JSON, and in each field's tooltip.

const FIELDS = {
  psf: "Blur shape",
  psf_size: "Longest blur",
  psf_confidence: "Confidence",
  noise_sigma: "Noise level",
  sigma_space: "Spread in pixels",
  sigma_range: "Spread in levels",
  snr_db: "Signal to noise, dB",
  k_exponent: "Growth of K",
  max_size: "Largest size",
  out_low: "New low",
  out_high: "New high",
  iterations: "Rounds",
  u: "Across",
  v: "Down",
  id: "Name",
  nodata: "Missing value",
  ssim: "SSIM",
};
const CHOICES = {
  luma: "brightness only",
  each: "each colour",
  l1: "sum (L1)",
  l2: "length (L2)",
  uint8: "8-bit",
  uint16: "16-bit",
  int16: "signed 16-bit",
  float32: "floating point",
  bilevel: "black and white",
  abs: "absolute value",
  true: "yes",
  false: "no",
};
const OPS = { abs: "Absolute value", clahe: "CLAHE", knn_mean: "Nearest-neighbour mean" };

export const sentenceCase = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

const listed = (table, name) => Object.hasOwn(table, name) && table[name];

export const fieldLabel = (name) => listed(FIELDS, name) || sentenceCase(name);
export const choiceLabel = (word) => listed(CHOICES, word) || String(word).replaceAll("_", " ");
export const opLabel = (name) => listed(OPS, name) || sentenceCase(name);
