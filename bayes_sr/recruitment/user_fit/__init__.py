"""The draws of a user's own PyMC model, in place of our fit."""
