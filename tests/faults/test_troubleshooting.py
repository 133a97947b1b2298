"""The troubleshooting page quotes the source, and names only keys that exist."""

import ast
import re
from pathlib import Path

from quadbox.config.keys import all_keys

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "troubleshooting.md").read_text()


def texts(node):
    """Each string but docstrings, with … wherever a value is put in."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "…" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield re.sub("%[sd]", "…", node.value)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts(child)


def test_each_message_is_in_the_source():
    tables = re.findall(r"^\| Message .*\n\|-.*\n((?:\|.*\n)+)", PAGE, re.MULTILINE)
    messages = [row.split("`")[1] for table in tables for row in table.splitlines()]
    files = (ROOT / "firmware").rglob("*.py")
    source = "\0".join(text for file in files for text in texts(ast.parse(file.read_text())))
    assert len(messages) > 60
    assert [message for message in messages if message not in source] == []


def test_each_key_exists():
    sections = "|".join({key.partition(".")[0] for key in all_keys()})
    named = set(re.findall(rf"`((?:{sections})\.\w+)", PAGE)) - {"show.toml"}
    assert named and named <= set(all_keys())
