"""Geometry: layouts, panners and binaural filters."""
