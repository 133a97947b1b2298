"""Buttons, OLED and the web page."""
