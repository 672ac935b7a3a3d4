"""The web monitor: a separate process that watches a stream, or plays a file."""
