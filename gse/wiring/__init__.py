"""Joins drivers and emulators into the wires of a bench."""
