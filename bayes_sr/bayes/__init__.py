"""PyMC models and their sampling."""
