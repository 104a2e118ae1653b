"""The surplus production model."""
