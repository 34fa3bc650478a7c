"""Quantities as people type them, and the parameters that hold them."""
