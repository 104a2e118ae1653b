"""``yearclass``: mortality and year-class strength from indices at age."""
