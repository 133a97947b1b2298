"""Quadbox's benchmarks. docs/performance.md explains each row; tests/bench/run runs them."""
