"""The parts of speed.py. Each takes the options and a scratch folder, and yields figures."""
