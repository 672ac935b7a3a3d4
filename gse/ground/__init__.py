"""The ground side of a bench: what `decode`, `record` and `replay` need from more than one package."""
