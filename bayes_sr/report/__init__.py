"""Figures, the HTML page and the output folder, drawn from results alone."""
