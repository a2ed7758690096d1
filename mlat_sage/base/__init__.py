"""Errors, limits, exact numbers and small integer matrices: what every layer needs."""
