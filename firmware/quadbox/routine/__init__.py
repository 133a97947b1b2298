"""What a gallery needs day to day: playlists, opening hours, USB sticks, saved state."""
