"""A zone's single-line diagram: one layout, which the card, the manual and the workbench all draw."""

RENDERERS: dict[str, dict[str, str]] = {}
