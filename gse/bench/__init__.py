"""A bench: its file, its loop at each pace, and its housekeeping."""
