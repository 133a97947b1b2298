"""What the compiler makes of the kernels. These tests run numba itself."""

import re
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.errors import NumbaError

from quadbox.engine.compiling.compiler import HOT
from quadbox.jit import kernel
from support import listings

ARITHMETIC = {  # on float32: (a whole vector, one value)
    "haswell": (r"\tv(?:fn?m\w+|mul|add|max)ps\t.*%ymm", r"\tv(?:fn?m\w+|mul|add)ss\t"),
    "cortex-a72": (r"\t(?:fml[as]|fmul|fadd)\tv\d+\.4s", r"\t(?:fmadd|fmul|fadd)\ts\d"),
}
MATHS = {
    "exp",
    "exp2",
    "log",
    "pow",
    "sin",
    "cos",
    "sincos",
    "asin",
    "acos",
    "atan",
    "atan2",
    "sqrt",
    "fmod",
}
ELSE_ALLOWED = {"memset", "memcpy", "memmove", "clock_gettime", "rint"}
NOT_AUDIO = {
    "11watch_portsB": {"epoll_wait", "recvmmsg", "usleep"},
    "quadbox_bound_call": {"PyLong_AsVoidPtr", "PyLong_FromLongLong"},
}
"""What else control's wait for datagrams may call, and Python's way into an entry."""


def functions(assembly):
    return dict(re.findall(r"^(\w+):.*?\n(.*?)^\.Lfunc_end", assembly, re.M | re.S))


def named(bodies, name):
    found = [body for symbol, body in bodies.items() if f"{len(name)}{name}B" in symbol]
    assert found, name
    return "\n".join(found)


@pytest.mark.timeout(1800)
def test_the_engine_is_vectorised_calls_nothing_that_could_wait_and_orders_its_rings(tmp_path):
    """One test, since the listings take a minute to make."""
    subprocess.run([sys.executable, listings.__file__, tmp_path], check=True)
    for cpu, (vector, scalar) in ARITHMETIC.items():
        bodies = functions((tmp_path / f"{cpu}.s").read_text())
        for name in HOT:
            code = named(bodies, name)
            vectors, scalars = len(re.findall(vector, code)), len(re.findall(scalar, code))
            assert vectors >= 16 and vectors > 2 * scalars, (cpu, name, vectors, scalars)

        outside = set()
        for symbol, body in bodies.items():
            calls = set(re.findall(r"\t(?:callq|jmp|bl|b)\t([a-z_]\w+)", body, re.I))
            its_own = (names for part, names in NOT_AUDIO.items() if part in symbol)
            outside |= calls.difference(bodies, *its_own)
        assert "clock_gettime" in outside and outside <= MATHS | ELSE_ALLOWED

    # A PC keeps stores in order by itself, so only ARM's code can show that the rings do.
    arm = functions((tmp_path / "cortex-a72.s").read_text())
    assert re.search(r"\tldar\t", arm["quadbox_load_acquire"])
    assert re.search(r"\tstlr\t", arm["quadbox_store_release"])
    engine = "\n".join(body for symbol, body in arm.items() if not symbol.startswith("quadbox_"))
    assert re.search(r"\tldar\t.*\tstlr\t", engine, re.S)
    assert re.search(r"\tstlr\txzr.*\tdmb\tish.*\tstlr\t.*\tstlr\t", engine, re.S)  # a snapshot
    assert re.search(r"\tmsr\tFPCR", arm["quadbox_run_block"])


def test_a_kernel_that_allocates_does_not_compile():
    def allocating(size):
        return np.empty(size).size

    assert numba.njit(allocating)(4) == 4
    with pytest.raises(NumbaError):
        kernel(allocating)(4)
