"""Jobs on Azure Quantum. Every module here imports without the SDK; only connecting needs it."""
