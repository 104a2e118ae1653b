"""Validated data, curves, ARMA algebra, settings and errors."""
