"""ALSA and virtual devices."""
