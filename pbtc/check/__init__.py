"""Names, types, ranges and reversibility: from syntax trees to the checked program."""
