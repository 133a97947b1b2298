"""Head and face trackers, as far as the engine's door."""
