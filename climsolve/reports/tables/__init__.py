"""What the tables of a report hold. `choice` picks them by how the runs differ."""
