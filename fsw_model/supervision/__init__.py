"""Modes, commands and the handling of actuator faults."""
