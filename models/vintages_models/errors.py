class ModelError(ValueError):
    """The data or settings do not suit the model. The message names the cause and the mend."""
