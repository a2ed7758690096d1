"""The only code that touches GAP, CARAT, PARI and Sage. Rows become columns here."""
