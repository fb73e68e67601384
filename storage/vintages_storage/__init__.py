"""The archive: a change log of vintages, and stored runs. Private; use `vintages.Archive`."""
