"""Runs a chain of filters a band of rows at a time: borders, tables, luma, rounding, tiles and threads."""
