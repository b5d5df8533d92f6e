"""Filters that several costs and feature sets share."""
