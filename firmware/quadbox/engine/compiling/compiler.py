"""Compiles the kernels into one object file, for this CPU or another.

numba turns the Python into LLVM IR, and LLVM makes machine code of that. Since the result
needs neither numba nor Python, the box starts without importing numba, and an image can be built
on another kind of machine.

    python -m quadbox.engine.compiling.compiler --out DIR \\
        --cpu cortex-a72 --triple aarch64-unknown-linux-gnu
"""

import argparse
import os
from pathlib import Path

import llvmlite.binding as llvm

from quadbox.engine.compiling.cache import Cpu, sealed
from quadbox.engine.compiling.numba_ir import translate

HOT = (
    "mix_quad_batch",
    "mix_quad_exact",
    "mix_speaker_batch",
    "mix_ambisonic_batch",
    "convolve",
    "run_bands",
    "resample",
    "limit",
)
"""The kernels with the hot loops: never inlined, so that a profile or a test can find them."""

# The audio path flushes denormals to zero, and gives the caller's mode back afterwards.
FLUSH_DENORMALS = {
    "x86_64": (
        "declare void @llvm.x86.sse.stmxcsr(ptr)\ndeclare void @llvm.x86.sse.ldmxcsr(ptr)",
        """%kept = alloca i32
        %flushing = alloca i32
        call void @llvm.x86.sse.stmxcsr(ptr %kept)
        %mode = load i32, ptr %kept
        %flush = or i32 %mode, u0x8040
        store i32 %flush, ptr %flushing
        call void @llvm.x86.sse.ldmxcsr(ptr %flushing)""",
        "call void @llvm.x86.sse.ldmxcsr(ptr %kept)",
    ),
    "aarch64": (
        "declare i64 @llvm.aarch64.get.fpcr()\ndeclare void @llvm.aarch64.set.fpcr(i64)",
        """%mode = call i64 @llvm.aarch64.get.fpcr()
        %flush = or i64 %mode, u0x1000000
        call void @llvm.aarch64.set.fpcr(i64 %flush)""",
        "call void @llvm.aarch64.set.fpcr(i64 %mode)",
    ),
}

# numba's functions take a place for the result and one for an exception before their arguments.
ENTRY = """
declare i32 @"{symbol}"(ptr, ptr, ptr, ptr, i64) noinline
define i64 @quadbox_{name}(ptr %engine, ptr %pcm, i64 %frames) {{
    %result = alloca i64
    %exception = alloca ptr
    {enter}
    call i32 @"{symbol}"(ptr %result, ptr %exception, ptr %engine, ptr %pcm, i64 %frames) noinline
    {leave}
    %value = load i64, ptr %result
    ret i64 %value
}}
"""

# For the Python ends of the rings.
ATOMICS = """
define i64 @quadbox_load_acquire(ptr %word) {
    fence acquire
    %value = load atomic i64, ptr %word acquire, align 8
    ret i64 %value
}
define void @quadbox_store_release(ptr %word, i64 %value) {
    store atomic i64 %value, ptr %word release, align 8
    fence release
    ret void
}
"""

# The body of a Python built-in function: see `bound` in native.py. Its `self` is the address of
# four words, which are an entry and its arguments.
BOUND_CALL = """
declare ptr @PyLong_AsVoidPtr(ptr)
declare ptr @PyLong_FromLongLong(i64)
define ptr @quadbox_bound_call(ptr %self, ptr %unused) {
    %address = call ptr @PyLong_AsVoidPtr(ptr %self)
    %words = load {ptr, i64, i64, i64}, ptr %address
    %entry = extractvalue {ptr, i64, i64, i64} %words, 0
    %first = extractvalue {ptr, i64, i64, i64} %words, 1
    %second = extractvalue {ptr, i64, i64, i64} %words, 2
    %third = extractvalue {ptr, i64, i64, i64} %words, 3
    %value = call i64 %entry(i64 %first, i64 %second, i64 %third)
    %result = call ptr @PyLong_FromLongLong(i64 %value)
    ret ptr %result
}
"""

# llvmlite sets writable memory aside only for an object that has some. It then needs a little for
# the addresses of libm's functions, and aborts if there is none.
WRITABLE = "@quadbox_writable = global i64 1"


def optimise(symbols: dict[str, str], functions: list[str], cpu: Cpu) -> llvm.ModuleRef:
    machine = cpu.machine()
    declarations, enter, leave = FLUSH_DENORMALS[cpu.triple.split("-")[0]]
    entries = (
        ENTRY.format(name=name, symbol=symbol, enter=enter, leave=leave)
        for name, symbol in symbols.items()
    )
    module = llvm.parse_assembly("\n".join((declarations, ATOMICS, BOUND_CALL, WRITABLE, *entries)))
    parts = [llvm.parse_assembly(code) for code in functions]
    for part in (module, *parts):
        part.triple, part.data_layout = cpu.triple, str(machine.target_data)
    for part in parts:
        module.link_in(part)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and not value.name.startswith("quadbox_"):
            value.linkage = "internal" if value.is_function else "private"
            if value.is_function and any(f"{len(name)}{name}B" in value.name for name in HOT):
                value.add_function_attribute("noinline")
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    # The hot loops are written as vectors. Reshaping the others only makes the code large and slow
    # to compile.
    tuning.loop_vectorization = tuning.loop_interleaving = False
    tuning.loop_unrolling = True
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    module.verify()
    return module


def main() -> None:
    parser = argparse.ArgumentParser(description="Compile the engine.")
    parser.add_argument("--cpu", help="LLVM's name for the CPU; this machine's if left out")
    parser.add_argument("--triple", default=Cpu.here().triple)
    parser.add_argument("--out", type=Path, required=True, help="the folder to write to")
    args = parser.parse_args()
    cpu = Cpu(args.triple, args.cpu) if args.cpu else Cpu.here()
    target = args.out / cpu.object_name()
    code = cpu.machine().emit_object(optimise(*translate(), cpu))
    args.out.mkdir(parents=True, exist_ok=True)
    partial = target.with_suffix(f".{os.getpid()}.part")
    partial.write_bytes(sealed(code))
    partial.replace(target)


if __name__ == "__main__":
    main()
