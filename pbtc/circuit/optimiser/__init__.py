"""The optimiser: passes over a flat circuit that use its known start and its readout."""
