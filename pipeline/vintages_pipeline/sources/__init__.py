"""Fetch what is new from each publisher."""
