"""Quadbox: a plug-in spatial audio box. Every module in this package is private."""

__version__ = "0.1.0"
