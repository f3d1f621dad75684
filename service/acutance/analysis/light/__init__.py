"""Measures how a photo is lit: its exposure, its haze and the colour of its light."""
