"""Builds the flashable image. It needs nothing but the standard library."""
