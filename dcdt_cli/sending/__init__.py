"""One embedding or one album, from cover to checked file, with its hazards and advised size."""
