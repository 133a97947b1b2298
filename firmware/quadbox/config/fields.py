"""What every section of the config is built from."""

import msgspec


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """A TOML table. Each key carries its range and its help in a `msgspec.Meta`."""
