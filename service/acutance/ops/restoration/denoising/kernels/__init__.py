"""The loops that only these ops use: arrays in, arrays out."""
