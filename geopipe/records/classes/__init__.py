"""What a column of types or statuses says of each record."""
