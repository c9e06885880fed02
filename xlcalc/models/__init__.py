"""What the tables mean. Each module with a `Topic` is found and run; none need be registered."""
