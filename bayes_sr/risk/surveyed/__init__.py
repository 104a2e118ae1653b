"""Surveys beside an assessment."""
