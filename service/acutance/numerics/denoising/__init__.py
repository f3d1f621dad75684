"""Filters that remove noise of a known model, which `denoise`, `deblock` and `brighten` share."""
