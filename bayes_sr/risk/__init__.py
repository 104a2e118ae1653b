"""``run`` and ``project``: scenarios, measures of risk and their statements."""
