"""The payload-limited sender: the changes that a code with no coding loss would make."""
