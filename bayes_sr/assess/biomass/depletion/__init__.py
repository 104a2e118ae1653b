"""The depletion model."""
