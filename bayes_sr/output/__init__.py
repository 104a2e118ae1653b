"""What a command leaves in its output folder."""
