"""The families of break model, each with what only it needs."""
