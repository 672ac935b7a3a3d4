"""Conventions of the mission's sensors that both reading and writing need."""

ACCELEROMETER_FROM_BODY = [1, 2, 0]
"""Level-1A's x, y and z are the body's y, z and x."""
BODY_FROM_ACCELEROMETER = [2, 0, 1]
GYRO_RANGE_DEG = 5758.0
"""FiltAng wraps at plus and minus this."""
