"""One message spread over several photos. docs/format.md defines the parts."""
