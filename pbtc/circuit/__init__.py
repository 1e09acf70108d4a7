"""The gate-level form, with calls and loops kept."""
