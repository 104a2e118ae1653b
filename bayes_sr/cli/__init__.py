"""The command line: builds the commands from the settings, and prints."""
