"""Least squares, the two-stage ARMA fit, and their tests."""
