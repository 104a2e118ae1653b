"""The time-series assessment: catches and surveys at age as observations of N and F."""
