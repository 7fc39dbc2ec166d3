"""Many solves at once: comparisons, sweeps, benchmarks and the published tables."""
