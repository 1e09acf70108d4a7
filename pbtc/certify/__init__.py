"""From a protocol to a verdict: a set of circuits, their runs, and the analysis of their counts."""
