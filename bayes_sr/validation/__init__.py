"""Checks of forecasts against what followed."""
