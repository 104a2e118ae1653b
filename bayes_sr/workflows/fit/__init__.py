"""``fit`` and ``priors``, and the stock-recruit fit that other commands build on."""
