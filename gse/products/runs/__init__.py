"""The recording of a bench run as the daily products of GRACE-FO."""
