"""Many cases of a bench or of the calibration experiment, flown from one file and judged together."""
