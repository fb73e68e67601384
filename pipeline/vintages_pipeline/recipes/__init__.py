"""Panels: recipes, and their evaluation as of one date."""
