"""A reader for each format of assessment."""
