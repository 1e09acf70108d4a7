"""A whole experiment, from zero to its readout: its gates, and what noise does to them."""
