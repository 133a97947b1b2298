"""OSC, MIDI and events files, turned into engine events."""
