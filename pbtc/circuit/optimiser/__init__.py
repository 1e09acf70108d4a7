"""The optimiser: passes over a whole experiment's gates that use its start and its readout."""
