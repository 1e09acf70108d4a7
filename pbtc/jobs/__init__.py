"""Sending jobs to Azure Quantum and fetching them, for the API and the command line."""
