"""The forms that a record is lowered to, each with its constraints and its file."""
