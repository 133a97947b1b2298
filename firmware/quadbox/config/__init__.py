"""The one TOML file: its keys, and how it is read and saved."""
