"""The simulated spacecraft: its motion, its surroundings, and what its sensors would read."""
