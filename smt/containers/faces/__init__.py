"""The methods of dict, set and list, on any container."""
