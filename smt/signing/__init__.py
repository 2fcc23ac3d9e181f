"""Keys, and signatures on roots."""
