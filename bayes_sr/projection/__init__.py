"""The one population engine."""
