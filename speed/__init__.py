"""Speed and memory, against the targets of docs/speed.md. Run `python -m speed` on an idle machine."""
