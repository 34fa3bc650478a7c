"""The properties of gases and liquids, pure and mixed."""
