"""Pointing at the other satellite, and what attitude does to the science measurements."""
