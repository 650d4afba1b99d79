"""The pipe inventory, and what else is known of each pipe."""
