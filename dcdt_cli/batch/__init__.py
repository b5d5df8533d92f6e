"""Paths in, results out: workers, clusters, progress and resuming."""
