"""The Bayesian stock-recruit fit."""
