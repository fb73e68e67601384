from collections.abc import Iterator
from contextlib import contextmanager


class ModelError(ValueError):
    """The data or the settings cannot be fitted. The message says why."""


class ModelWarning(UserWarning):
    """The fit stands, but there is something to know about it. It is also in `Fit.remarks`."""


@contextmanager
def needs_extra() -> Iterator[None]:
    try:
        yield
    except ImportError:
        raise ModelError('This method needs the extra ml: pip install ".[ml]".') from None
