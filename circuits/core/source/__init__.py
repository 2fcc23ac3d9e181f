"""What a circuit keeps of its source: the statement's lines, and where their values lie."""
