"""Boots a built image in QEMU, and checks what comes out of it."""
