"""A run's report: one page, and its charts as files."""
