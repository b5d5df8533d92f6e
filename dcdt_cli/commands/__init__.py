"""One Click command a file: parse, call the library, print."""
