"""Columns to CSV and Parquet files, a block at a time."""
