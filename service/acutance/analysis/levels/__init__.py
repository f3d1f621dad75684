"""What the histogram says: quantiles, thresholds, contrast and lighting."""
