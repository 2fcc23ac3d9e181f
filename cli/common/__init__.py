"""What several commands share: options, opening trees, claims and printing."""
