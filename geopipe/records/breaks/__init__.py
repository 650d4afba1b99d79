"""The break records: read, linked to their pipes, and screened."""
