"""The other layers and small tables that a project may name."""
