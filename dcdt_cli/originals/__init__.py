"""Opening a cover, and making a JPEG from pixels with its rounding errors kept."""
