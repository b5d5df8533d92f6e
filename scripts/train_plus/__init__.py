"""Fitting the network of dcdt-plus. __main__.py says how to run it."""
