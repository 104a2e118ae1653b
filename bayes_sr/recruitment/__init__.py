"""Stock-recruit curves, residual processes, the ensemble, and ``fit``."""
