"""Solids with shapes, from docs/solids-definition.md."""
