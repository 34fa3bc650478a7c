"""The version of dustflow."""

__version__ = "0.3.0"
