"""Layout files. Each reader converts to the box's axes and keeps the file's channel numbers."""
