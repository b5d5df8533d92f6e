"""From a message and a key to bytes that look random, and back. It knows nothing of pictures.

docs/format.md is the specification.
"""
