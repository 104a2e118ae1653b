"""Least squares, maximum likelihood and the ICES methods."""
