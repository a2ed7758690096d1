"""Rebuilding the shipped tables of groups from their sources."""
