"""Sandboxes that a program makes. See docs/sandboxes.md."""
