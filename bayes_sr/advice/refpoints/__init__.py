"""Reference points, from scans, equilibria and the MBAL procedure."""
