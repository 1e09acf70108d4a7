"""A scan's rows as CSV, written as its points finish."""
