"""The shared ground: validated data, results, settings, errors, random streams and jobs."""
