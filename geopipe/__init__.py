"""Which water mains to replace, and in which year."""

__version__ = "0.1.0"
