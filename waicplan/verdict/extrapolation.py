"""Where the A321 fits, whose measured range is not known, should not be relied on alone."""

import numpy as np

from waicplan.channel.path_loss import A321, PATH_LOSS_MODELS, PathLoss
from waicplan.layout.model import Channel

LONG_LINK_M = 20.0  # an assumption: the A321 fits agree within 1 dB at 10-15 m and differ by 4 dB at 30 m

_FITS = [model for model in PATH_LOSS_MODELS.values() if model.origin == A321]
_DISTANCES_M = np.geomspace(1, 40, 50)
_SAME_DB = 0.05
_SIMILAR_DB = 1.0


def a321_fit(model: PathLoss) -> PathLoss | None:
    """Return the A321 fit that a model is, or was retyped from: perhaps rounded, or with a constant added.

    A model with a `measured_m` may be a survey that happens to agree, so it must be the very same curve.
    """
    if model.origin != PathLoss._field_defaults["origin"]:
        return model if model.origin == A321 else None
    for fit in _FITS:
        apart_db = model.loss_db(_DISTANCES_M) - fit.loss_db(_DISTANCES_M)
        is_the_same = np.abs(apart_db).max() <= _SAME_DB
        is_parallel = np.ptp(apart_db) <= _SIMILAR_DB
        if is_the_same or (is_parallel and not model.measured_m):
            return fit
    return None


def doubts_long_links(channel: Channel) -> bool:
    """Return whether a channel has some of the A321 fits, but not all of them."""
    return 0 < len(set(filter(None, map(a321_fit, channel.path_loss)))) < len(_FITS)
