"""The tab that shows a bench at a glance."""
