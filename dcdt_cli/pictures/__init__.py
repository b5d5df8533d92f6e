"""Costs, changes and results as pictures."""
