"""Text files as people save them: the one place that decodes, parses and checks them."""

from quadbox.textfile.encoding import read_text
from quadbox.textfile.syntax import parse_json, parse_toml, read_toml, refuse_decimal_commas
from quadbox.textfile.values import convert, nearest, number, quoted

__all__ = [
    "convert",
    "nearest",
    "number",
    "parse_json",
    "parse_toml",
    "quoted",
    "read_text",
    "read_toml",
    "refuse_decimal_commas",
]
