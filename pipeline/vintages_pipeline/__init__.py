"""From publishers' files to panels. Private; use `vintages.Archive`."""
