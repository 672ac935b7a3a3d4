class DriverError(Exception):
    """A device or link cannot be used as configured. The message names it, the cause and the remedy."""
