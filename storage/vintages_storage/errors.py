class VintagesError(Exception):
    """A failure whose message names the cause and the mend."""


class UsageError(VintagesError):
    """An argument that could never be right, whatever the archive holds."""


class NoDataError(VintagesError):
    """A series is not in the archive, or was not yet on the date asked for."""
