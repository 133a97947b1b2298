"""numba's part of compiling the engine: from Python to LLVM IR, and no further.

Left to itself, numba optimises each function together with all that it calls and makes machine
code of it, and does so again for each constant argument. For a program as deep as the engine that
takes minutes. This module reaches into numba to stop both, which is why numba is pinned, and why
only the compiler's own process may import it.
"""

import gc
import sys
from pathlib import Path
from typing import Any

import numba
from numba.core import codegen, dispatcher, types

from quadbox import jit
from quadbox.engine.compiling.cache import PACKAGE, source_files


class _Unlinked(codegen.JITCodeLibrary):
    """Holds one function's code just as numba wrote it."""

    def add_llvm_module(self, ll_module: Any) -> None:
        self._final_module.link_in(ll_module)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


def patch_numba() -> None:
    template = dispatcher.Dispatcher.get_call_template

    def for_any_value(self: Any, args: Any, keywords: Any) -> Any:
        return template(self, tuple(map(types.unliteral, args)), keywords)

    dispatcher.Dispatcher.get_call_template = for_any_value  # type: ignore[method-assign,assignment]
    codegen.JITCPUCodegen._library_class = _Unlinked
    codegen.JITCPUCodegen.set_env = lambda *_: None  # type: ignore[method-assign]
    # numba spells out a record's fields at every mention of it, for messages that it never shows.
    types.Record.__repr__ = lambda _: "Record"  # type: ignore[method-assign]
    gc.disable()
    jit.OPTIONS["no_cpython_wrapper"] = True


def _check_sources() -> None:
    known = {*source_files(), PACKAGE / "engine/compiling/cache.py"}
    for name, module in sys.modules.items():
        file = Path(getattr(module, "__file__", None) or "__init__.py")
        if name.startswith("quadbox.") and file.name != "__init__.py" and file not in known:
            raise RuntimeError(f"a kernel imports {name}, which is not in cache.SOURCES")


def translate() -> tuple[dict[str, str], list[str]]:
    """The symbol of each of the engine's entries, and the code of every function they reach."""
    patch_numba()
    from quadbox.engine.kernel.block import capture, run_block
    from quadbox.engine.kernel.shortcuts import take_shortcuts, watch_ports
    from quadbox.engine.shared.inbox import INBOX, WATCH
    from quadbox.engine.shared.state import ENGINE

    _check_sources()
    for_audio = (numba.from_dtype(ENGINE), types.CPointer(numba.uint8), numba.int64)
    entries = {
        run_block: for_audio,
        capture: for_audio,
        take_shortcuts: (numba.from_dtype(ENGINE), numba.from_dtype(INBOX), numba.int64),
        watch_ports: (numba.from_dtype(ENGINE), numba.from_dtype(WATCH), numba.int64),
    }
    symbols, libraries = {}, []
    entry: Any
    for entry, arguments in entries.items():
        entry.compile(numba.int64(*arguments))
        symbols[entry.__name__] = entry.overloads[arguments].fndesc.mangled_name
        libraries.append(entry.overloads[arguments].library)
    for library in libraries:
        libraries += [
            new for new in dict.fromkeys(library._linking_libraries) if new not in libraries
        ]
    return symbols, [library.get_llvm_str() for library in libraries]
