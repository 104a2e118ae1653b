"""``assess``: the state of a stock, by VPA or without ages."""
