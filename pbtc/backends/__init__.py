"""The only callers of qdk's runtime and the Azure SDK."""
