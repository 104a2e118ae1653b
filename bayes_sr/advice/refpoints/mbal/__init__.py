"""The 1993 report's minimum biologically acceptable level."""
