"""What packets mean: one model, filled from XTCE or from spreadsheets."""
