"""The synthetic example town."""
