"""New stores, from containers or from files of any size."""
