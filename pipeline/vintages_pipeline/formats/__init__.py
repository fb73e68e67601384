"""Readers of the layouts in which vintages are published."""
