"""Runs the benchmarks on libitm and on Fermata, side by side. See docs/performance.md."""
