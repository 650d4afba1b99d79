"""What the models that fit all pipes at once have in common."""
