"""The bottom layer: `core.pyx` wraps csrc/ckp.h for Python, and imports nothing else of ckp."""
