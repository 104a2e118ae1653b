"""``hindcast``: predictions scored against what followed."""
