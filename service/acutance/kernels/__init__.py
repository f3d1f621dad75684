"""Compiled loops and the machinery that runs them: arrays in, arrays out."""
