"""``refpoints``: reference points and MBAL."""
