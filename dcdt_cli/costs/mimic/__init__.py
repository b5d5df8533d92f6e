"""mimic: a message in place of the rounding noise of a cover that was compressed here."""
