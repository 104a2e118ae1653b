"""Text, workbooks and their cells as tables, whatever they hold."""
