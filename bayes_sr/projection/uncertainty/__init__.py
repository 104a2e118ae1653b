"""What is uncertain beside recruitment: biology, survival and the assessment."""
