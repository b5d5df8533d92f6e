"""The ways for an envelope to get into a picture and out again. Each is one module."""
