"""The commands that commit to data, and prove and verify claims natively."""
