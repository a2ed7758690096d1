"""Symmetry of measured structures, within a tolerance."""
