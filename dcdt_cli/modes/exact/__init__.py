"""The exact mode: the envelope is a syndrome of the coefficients, which must all arrive unchanged.

The preamble lies in a public sample of the luminance. The body lies in all the coefficients, under
a code that the master key chooses. The receiver needs the coefficients, but none of their costs.

A decoy is such an ordinary envelope. The real, *inner* one shares its salt. The rest of the inner
preamble lies in a second sample, and the inner body in a subset of the coefficients that the real
key chooses. Each of these strings is embedded in turn, around those before it.
"""
