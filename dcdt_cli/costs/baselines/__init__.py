"""The earlier JPEG costs that the paper compares itself with."""
