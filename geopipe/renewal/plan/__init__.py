"""The budget plan: pipes bundled into projects, and a year for each that the money allows."""
