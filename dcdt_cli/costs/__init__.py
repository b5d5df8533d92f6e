"""The cost of changing each DCT coefficient, by every method."""
