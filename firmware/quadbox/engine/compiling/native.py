"""Loads the compiled engine into this process, compiling it first if need be."""

import contextlib
import ctypes
import fcntl
import functools
import logging
import mmap
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from quadbox.engine.compiling.cache import Cpu, unsealed
from quadbox.paths import cache_dir

log = logging.getLogger(__name__)

KEPT_BUILDS = 8
METH_NOARGS = 4
_LLVM_MAPPING = re.compile(
    rb"^(\w+)-(\w+) r-.*/libllvmlite\.so$(?s:.*?)^Anonymous: +(\d+)", re.MULTILINE
)


class Native:
    """The engine's entries. Each takes plain addresses."""

    def __init__(self, cpu: Cpu, code: bytes) -> None:
        ctypes.CDLL("libm.so.6", ctypes.RTLD_GLOBAL)
        # llvmlite's own memory manager keeps code and constants within reach of each other.
        self._linker = llvm.create_mcjit_compiler(
            llvm.parse_assembly(""), cpu.machine(), use_lmm=True
        )
        self._linker.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._linker.finalize_object()
        address, word = ctypes.c_void_p, ctypes.c_int64
        self.run_block = self._entry("run_block", word, address, address, word)
        self.capture = self._entry("capture", word, address, address, word)
        self.take_shortcuts = self._entry("take_shortcuts", word, address, address, word)
        self.watch_ports = self._entry(
            "watch_ports", word, address, address, word, kind=ctypes.CFUNCTYPE
        )
        """It waits, and so lets go of Python's lock."""
        self.bound_call = _MethodDef(
            b"bound", self._linker.get_function_address("quadbox_bound_call"), METH_NOARGS, None
        )
        self.load_acquire = self._entry("load_acquire", word, address)
        self.store_release = self._entry("store_release", None, address, word)

    def _entry(self, name: str, *types: Any, kind: Any = ctypes.PYFUNCTYPE) -> Any:
        return kind(*types)(self._linker.get_function_address(f"quadbox_{name}"))


class _MethodDef(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


class _Address(int):
    """It keeps alive the memory that it points to."""

    memory: object


_new_built_in = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.POINTER(_MethodDef), ctypes.py_object, ctypes.c_void_p
)(("PyCFunction_NewEx", ctypes.pythonapi))


def bound(entry: Any, *arguments: int) -> Callable[[], int]:
    """A call of an entry with up to three fixed arguments, as a built-in function.

    ctypes would convert them for each call, with code that has left the cache meanwhile.
    """
    words = (ctypes.c_uint64 * 4)(ctypes.c_uint64.from_buffer(entry).value, *arguments)
    address = _Address(ctypes.addressof(words))
    address.memory = words
    call: Callable[[], int] = _new_built_in(native().bound_call, address, None)
    return call


@functools.cache
def native() -> Native:
    cpu = Cpu.here()
    loaded = Native(cpu, object_code(cpu))
    _unmap_llvm()
    return loaded


def _unmap_llvm() -> None:
    """Let go of the 50 MB of LLVM's library that loading has read. They come back if needed."""
    with contextlib.suppress(OSError):
        for start, end, written in _LLVM_MAPPING.findall(Path("/proc/self/smaps").read_bytes()):
            if not int(written):
                at, size = int(start, 16), int(end, 16) - int(start, 16)
                ctypes.CDLL(None).madvise(
                    ctypes.c_void_p(at), ctypes.c_size_t(size), mmap.MADV_DONTNEED
                )


def object_code(cpu: Cpu) -> bytes:
    name = cpu.object_name()
    for folder in (os.environ.get("QUADBOX_ENGINE_DIR"), cache_dir()):
        if folder and (code := unsealed(Path(folder) / name)):
            return code
    try:
        cache_dir().mkdir(parents=True, exist_ok=True)
        with open(cache_dir() / "engine.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            code = unsealed(cache_dir() / name) or _compile(cpu, cache_dir() / name)
            _forget_old_builds(cache_dir())
            return code
    except OSError as error:
        log.warning("The compiled engine cannot be kept in %s: %s", cache_dir(), error.strerror)
        with tempfile.TemporaryDirectory() as scratch:
            return _compile(cpu, Path(scratch) / name)


def _compile(cpu: Cpu, target: Path) -> bytes:
    """In a process of its own, so that this one never holds numba."""
    log.warning("Compiling the engine for this CPU. This is done once, and can take minutes.")
    choice = () if cpu == Cpu.here() else ("--cpu", cpu.name, "--triple", cpu.triple)
    command = (
        sys.executable,
        "-m",
        "quadbox.engine.compiling.compiler",
        *choice,
        "--out",
        target.parent,
    )
    subprocess.run(command, check=True, stdin=subprocess.DEVNULL)
    if code := unsealed(target):
        return code
    raise RuntimeError("the engine's sources changed while it was being compiled; try again")


def _forget_old_builds(folder: Path) -> None:
    with contextlib.suppress(OSError):
        for old in sorted(folder.glob("engine-*.o"), key=os.path.getmtime)[:-KEPT_BUILDS]:
            old.unlink()
