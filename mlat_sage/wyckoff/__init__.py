"""The master equation solved orbit by orbit: space groups and their positions."""
