"""Arithmetic types: their labels, their records, and how to list and name them."""
