"""Several assessments of one stock, as a weighted mixture of their futures."""
