"""``run``, ``project`` and ``demo``: projections and their risks."""
