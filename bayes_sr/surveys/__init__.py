"""What survey indices say on their own."""
