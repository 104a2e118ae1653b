"""The assessments that need no ages."""
