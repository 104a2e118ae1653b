"""The Bayesian year-class model."""
