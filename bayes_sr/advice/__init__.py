"""Reference points, catch options and harvest rules."""
