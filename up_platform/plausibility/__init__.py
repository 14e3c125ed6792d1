"""Warnings about answers that are legal but unlikely. `checks` lists them all; docs/warnings.md explains them."""
