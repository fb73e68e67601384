"""Models: frames in, frames out, with no I/O. Private; use `vintages.models`."""
