"""R data files, and the FLR objects and fits in them."""
