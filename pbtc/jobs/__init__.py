"""Jobs on Azure Quantum, as Python and the command line both send and fetch them."""
