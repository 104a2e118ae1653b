"""Catch options and their uncertainty."""
