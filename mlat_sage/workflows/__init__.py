"""Whole jobs, as users ask for them: classify, identify, compare, verify."""
