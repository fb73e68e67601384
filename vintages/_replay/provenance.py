"""Whether the model that fitted a stored run is still the one at hand."""

from vintages_storage.errors import VintagesError
from vintages_storage.runs import Run

from .model_spec import SHIPPED, ModelSpec

# Runs did not always store their model's revision. Until they did, all others were at 1.
_UNRECORDED_REVISIONS = {"long-run-growth": 2}


def model_of(run: Run) -> ModelSpec:
    about = run.description
    return ModelSpec(about["model"], about["settings"], about.get("source"))


def revision_since(run: Run) -> str | None:
    """A sentence, if the run's model is a shipped one that now gives other results."""
    name = run.description["model"]
    if name not in SHIPPED:
        return None
    then = run.description.get("revision") or _UNRECORDED_REVISIONS.get(name, 1)
    now = model_of(run).model_class().revision
    if then == now:
        return None
    if then > now:
        return (
            f"The run {run.name} was fitted by revision {then} of the model {name}, and this "
            f"version of vintages has only revision {now}."
        )
    return (
        f"The model {name} has changed since the run {run.name} was fitted, from revision {then} "
        f"to {now}."
    )


def require_same_model(run: Run) -> None:
    """Fitting a stored vintage again says nothing of it unless the model is the same."""
    about, model = run.description, model_of(run)
    if model.reference in SHIPPED:
        change = revision_since(run)
    elif about.get("imported"):
        raise VintagesError(f"{run.name} came from a release, without its model's code.")
    else:
        change = _edit_since(run, model)
    if change:
        raise VintagesError(
            f"{change} The stored estimates stand, but the present model cannot account for them. "
            "Replay the study to fit it afresh."
        )


def _edit_since(run: Run, model: ModelSpec) -> str | None:
    if model.source is not None:  # a file's code is stored with the run
        return None
    try:
        same = model.fingerprint(run.description["seed"]) == run.description["fingerprint"]
    except (ImportError, AttributeError, TypeError) as error:
        raise VintagesError(f"Cannot load the model {model.reference}: {error}.") from None
    return (
        None
        if same
        else f"The model {model.reference} has changed since the run {run.name} was fitted."
    )
