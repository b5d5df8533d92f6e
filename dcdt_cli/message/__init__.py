"""Hiding and recovering bytes: keys, encryption and framing. docs/format.md is the spec."""
