"""Data between reading and validation: how it is held, how a key changes it, and how its faults are worded."""
