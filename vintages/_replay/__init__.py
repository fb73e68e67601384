"""Replay a study through vintages."""
