"""The mlat command: a thin layer over the library."""
