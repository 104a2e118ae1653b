"""Projections from surveys alone."""
