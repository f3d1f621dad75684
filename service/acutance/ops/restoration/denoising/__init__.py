"""Removal of noise."""
