"""The parts of the one future: start, recruitment, biology, fishery and survival."""
