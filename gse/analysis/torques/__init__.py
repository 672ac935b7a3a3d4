"""What turns the satellite, and what holding it costs."""
