"""Filters that are defined on the spectrum."""
