"""Public dataset releases: writing, checking and reading them."""
