"""Shows: their files, their media and the streaming of stems."""
