"""Parameter sweeps: one command run at many parameter values. docs/scans.md is the guide."""
