"""Management procedures: harvest rules, the closed loop and its performance."""
