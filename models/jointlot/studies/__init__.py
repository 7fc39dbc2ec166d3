"""Many solves at once: comparisons, sweeps and the published tables."""
