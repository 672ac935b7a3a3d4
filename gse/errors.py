class BenchError(ValueError):
    """Bad input to the bench. The message names the cause and the remedy."""
