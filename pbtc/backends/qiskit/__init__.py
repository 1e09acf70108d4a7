"""Running circuits on Qiskit's backends. Importing any module here needs the extra `qiskit`."""
