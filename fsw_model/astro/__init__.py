"""Rotations, orbits, the Sun and the magnetic field, for the flight software and the truth alike."""
