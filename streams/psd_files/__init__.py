"""Readers for the size distributions that laboratories and instruments save."""

import lazy_loader

__getattr__, _, _ = lazy_loader.attach(__name__, ["interface"])
