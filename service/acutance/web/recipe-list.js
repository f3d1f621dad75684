// Made by `make generated` from recipes/ and docs/recipes.md. Do not edit.

export const RECIPES = [
  {"title": "Prepare a scan for OCR", "summary": "For pages and receipts that are shadowed, stained, faded or crooked.", "pipeline": [{"op": "grayscale"}, {"op": "flatten_background"}, {"op": "deskew", "interpolation": "lanczos"}, {"op": "gamma", "gamma": 1.5}]},
  {"title": "Rescue a photo taken in poor light", "summary": "For a phone's photo that is dark, grainy and tinted by a lamp.", "pipeline": [{"op": "white_balance"}, {"op": "brighten"}]},
  {"title": "Deblur a moving number plate", "summary": "For a smear along one straight line.", "pipeline": [{"op": "deconvolve", "psf": {"kind": "motion", "length": "auto", "angle": "auto"}}]},
  {"title": "Destripe a satellite band", "summary": "For a sensor whose detectors differ in gain and offset.", "pipeline": [{"op": "repair_lines", "direction": "vertical"}, {"op": "destripe", "direction": "vertical"}]},
  {"title": "Lift thin cloud", "summary": "For images of land that shows through haze.", "pipeline": [{"op": "dehaze", "amount": 1}, {"op": "dehaze", "amount": 1}]},
  {"title": "Remove interference", "summary": "For a regular pattern from mains hum, a video cable or a halftone screen.", "pipeline": [{"op": "notch"}]},
  {"title": "Denoise a 16-bit microscope stack", "summary": "For dim fluorescence, where the noise grows with the light.", "pipeline": {"input": {"page": "all"}, "steps": [{"op": "denoise"}]}},
  {"title": "Compare filters on known noise", "summary": "For choosing a filter on your own kind of picture.", "pipeline": {"steps": [{"op": "gaussian_noise", "sigma": "8%", "seed": 1, "id": "noisy"}, {"op": "gaussian", "sigma": 1, "input": "noisy", "id": "gaussian"}, {"op": "median", "size": 3, "input": "noisy", "id": "median"}, {"op": "adaptive_wiener", "size": 5, "input": "noisy", "id": "adaptive_wiener"}, {"op": "bilateral", "sigma_space": 2, "sigma_range": "35%", "input": "noisy", "id": "bilateral"}, {"op": "denoise", "input": "noisy", "id": "denoise"}], "outputs": ["noisy", "gaussian", "median", "adaptive_wiener", "bilateral", "denoise"]}},
];
