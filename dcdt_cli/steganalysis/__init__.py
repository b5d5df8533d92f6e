"""Measuring how detectable a scheme is: features, classifiers and experiments."""
