"""The modes whose messages outlast what chat apps do to a photo. docs/format.md defines them."""
