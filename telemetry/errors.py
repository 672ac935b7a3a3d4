class TelemetryError(ValueError):
    """Bad input. The message names the file, the line or offset, the cause and the remedy."""
