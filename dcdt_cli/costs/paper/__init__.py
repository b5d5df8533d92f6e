"""The DCDT paper's methods: a cost on pixels, transformed into a cost on coefficients."""
