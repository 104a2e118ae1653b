"""``evaluate``: harvest rules in a closed loop."""
