"""The feature sets. Each takes a luminance plane and gives one float32 row."""
