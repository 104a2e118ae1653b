"""``recruits``: incoming year classes from recruit indices."""
