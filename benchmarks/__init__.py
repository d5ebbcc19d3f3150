"""Speed and memory, against the targets of docs/speed.md. Run `python -m benchmarks` on an idle machine."""
