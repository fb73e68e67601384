"""The refresh: what to fetch, storing it, and telling what changed."""
