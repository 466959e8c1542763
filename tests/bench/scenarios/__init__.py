"""What can be measured. Each module has a `run(options)` that returns a table."""
