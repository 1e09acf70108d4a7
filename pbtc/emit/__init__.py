"""The printers: Q#, QIR, and the other file formats."""
