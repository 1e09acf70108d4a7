"""Checked statements to gates."""
