// Which level is drawn as white. A 12-bit picture in a 16-bit file would otherwise look black.

const SAMPLED_PIXELS = 50_000;
/** A few hot pixels must not decide. */
const BRIGHT_QUANTILE = 0.999;
const SENSOR_WHITES = [255, 1023, 4095, 16383];
const brightLevels = new WeakMap();

function brightLevel(picture) {
  if (!brightLevels.has(picture)) {
    const { samples, channels, colours, hasAlpha } = picture;
    const stride = channels * (Math.floor(samples.length / channels / SAMPLED_PIXELS) | 1);
    const levels = [];
    for (let pixel = 0; pixel < samples.length; pixel += stride) {
      if (!hasAlpha || samples[pixel + colours] > 0) levels.push(Math.max(...samples.subarray(pixel, pixel + colours)));
    }
    brightLevels.set(picture, Float32Array.from(levels).sort()[Math.floor(BRIGHT_QUANTILE * (levels.length - 1))] ?? 0);
  }
  return brightLevels.get(picture);
}

/** The picture's own white, unless its levels plainly belong to another range. */
export function likelyWhite(picture) {
  const { type, white } = picture;
  const isUndeclared = type === "float32" ? white === 1 : white >= 32767;
  const bright = isUndeclared ? brightLevel(picture) : 0;
  if (bright <= (type === "float32" ? 4 : 0)) return white;
  const fitting = SENSOR_WHITES.find((level) => bright <= level && level < white / 2 === (type !== "float32"));
  return fitting ?? (type === "float32" ? Math.max(65535, Math.ceil(bright)) : white);
}

/** A result is drawn like its upload, so that the two can be compared, until it has plainly left that range. */
export function whiteAfter(after, before) {
  const usual = (likelyWhite(before) * after.white) / before.white;
  if (usual === after.white) return usual;
  const hasLeft = usual < after.white ? brightLevel(after) > 2 * usual : brightLevel(after) <= after.white;
  return hasLeft ? likelyWhite(after) : usual;
}
