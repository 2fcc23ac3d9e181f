"""The builder, and the record of operations that it makes. It knows nothing of trees."""
