"""Models of whole stones, from stones-definition.md. It works on one slot at a time, and does not render from afar."""
