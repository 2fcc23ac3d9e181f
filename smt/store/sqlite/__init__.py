"""What it takes to use SQLite safely: connections, forks, the header, the log, and its errors."""
