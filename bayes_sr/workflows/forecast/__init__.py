"""``forecast``: the short-term catch options."""
