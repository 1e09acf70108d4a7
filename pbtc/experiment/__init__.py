"""An experiment: a whole protocol from zeros to its readout, and the selection of its circuit."""
