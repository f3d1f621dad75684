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
  dering: "Damp ringing",
  neutral: "Grey point",
  center: "Count the centre",
  with: "Other image",
  index: "Channel",
  norm: "Strength as",
  overlay: "Add to the image",
  saturate: "Share clipped",
  epsilon: "Least gain",
  ground: "Background",
  transfer: "Gains (H)",
  neighbors: "Neighbours",
  residual_rms: "Misfit",
  transmission: "Light let through",
  denseness: "Fog",
  ink_share: "Share of ink",
  flat_mean: "Mean of the flat",
};
/** Where a name means something else in one op. */
const OWN_FIELDS = {
  adaptive_threshold: { k: "Below the mean" },
  bandpass: { center: "Middle of the band" },
  bandreject: { center: "Middle of the band" },
  constrained_least_squares: { gamma: "Smoothness" },
  crop: { x: "Left", y: "Top" },
  deblock: { quality: "JPEG quality", source: "Tables from" },
  deskew: { clarity: "Clarity of the lines" },
  gaussian_noise: { sigma: "Noise level" },
  knn_mean: { k: "Neighbours" },
  rayleigh_noise: { a: "Least", b: "Mean square" },
  remove_impulses: { pepper: "Share of black specks", salt: "Share of white specks" },
  speckle_noise: { sigma: "Noise level" },
  translate: { x: "Right", y: "Down" },
  wiener_deconvolve: { k: "Noise ratio (K)" },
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
  tophat: "bright details (top-hat)",
  blackhat: "dark details (black-hat)",
  sharpen4: "sharpen, 4 neighbours",
  sharpen8: "sharpen, 8 neighbours",
  richardson_lucy: "Richardson–Lucy",
  true: "yes",
  false: "no",
};
const OPS = {
  abs: "Absolute value",
  knn_mean: "Nearest-neighbour mean",
  log: "Logarithm",
  richardson_lucy: "Richardson–Lucy",
  salt_pepper_noise: "Salt and pepper noise",
};
const WITH_CAPITALS = "AVIF BMP Butterworth CLAHE Gaussian HDR JPEG Lanczos NPY PFM PNG PNM PSF sRGB TIFF WebP Wiener";
const spellings = new Map(WITH_CAPITALS.split(" ").map((word) => [word.toLowerCase(), word]));

const inWords = (name) => name.split("_").map((word) => spellings.get(word) ?? word).join(" ");

export const sentenceCase = (name) => inWords(name).replace(/^./, (first) => first.toUpperCase());

const listed = (table, name) => Object.hasOwn(table, name) && table[name];

export const fieldLabel = (name, op) => listed(listed(OWN_FIELDS, op) || {}, name) || listed(FIELDS, name) || sentenceCase(name);
export const choiceLabel = (word) => listed(CHOICES, word) || inWords(String(word));
export const opLabel = (name) => listed(OPS, name) || sentenceCase(name);
