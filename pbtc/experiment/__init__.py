"""Experiments: whole runs from |0⟩ to measurement, and the choice of the circuit to export."""
