"""What makes the proof fast: bounds, heuristics and clusters."""
