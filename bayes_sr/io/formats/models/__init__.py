"""What other assessment programs write: Stock Synthesis, ASAP and WHAM."""
