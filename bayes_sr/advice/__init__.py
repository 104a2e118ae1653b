"""Risk, reference points and catch options."""
