"""Estimators that "auto" values and the diagnosis share: arrays in, numbers out."""
