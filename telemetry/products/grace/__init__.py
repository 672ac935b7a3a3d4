"""The Level-1A and Level-1B files of GRACE and GRACE-FO."""
