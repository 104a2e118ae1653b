"""``yearclass``: year-class curves fitted to surveys."""
