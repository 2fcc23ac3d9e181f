"""`zkdict store` and its subcommands."""
