"""``assess``: the state of a stock, from its catches and surveys."""
