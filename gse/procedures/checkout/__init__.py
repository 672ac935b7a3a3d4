"""Procedures for any bench. Run them with `pytest --pyargs gse.procedures.checkout --bench BENCH`."""
