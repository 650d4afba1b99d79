"""Geometry: overlay, grid, rasters and snapping. Nothing here knows what the values mean."""
