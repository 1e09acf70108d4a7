"""Monte Carlo simulation of a flat circuit under Pauli noise and readout error."""
