"""Readings to an estimate of attitude, rate, disturbance and orbit."""
