"""Readers for each input format, and the results file."""
