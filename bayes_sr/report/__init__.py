"""The page, its blocks and the style of figures."""
