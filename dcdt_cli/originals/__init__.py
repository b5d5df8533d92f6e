"""Opening a cover, and making a JPEG from any picture with its rounding errors kept.

`load` is the way in. A module of `decoders` turns the file into a `picture.Picture`, `scaling`
gives that picture upright, in sRGB and at its new size, `noise` says what rounding did to its
pixels, and `compress` makes the JPEG.
"""
