"""From the config's layout settings to a checked layout."""

from quadbox.config import layout as settings
from quadbox.errors import InputError
from quadbox.spatial.builtin import NAMES, builtin_layout
from quadbox.spatial.layout import Layout


def load_layout(config: settings.Layout) -> Layout:
    layout = builtin_layout(config.file)
    if layout is None:
        raise InputError(f"No layout is called {config.file!r}. Use one of {', '.join(NAMES)}.")
    return layout


def looks_like_layout(path_or_name: object) -> bool:
    return builtin_layout(str(path_or_name)) is not None
