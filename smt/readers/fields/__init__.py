"""From a file's cells to keys, values and weights, whatever the format."""
