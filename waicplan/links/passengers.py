"""What a full cabin costs a link.

`channel.passenger_loss_db` is the user's own figure. A link pays it once if either end is in a space that has
seats. If both are, and the two spaces have different figures, it pays the larger. An interfering path pays
nothing, because it may well run over the passengers' heads while the wanted one runs through them.
"""

import numpy as np

from waicplan.base.arrays import Bools, Floats
from waicplan.geometry.cabin import Cabin
from waicplan.layout.model import Layout

_ABOVE_FLOOR_M = 0.01  # a deck's floor may be the ceiling of the space under it


def has_seats(cabin: Cabin) -> Bools:
    """Return which spaces have seats, with shape (spaces,): the cabin, and then its compartments."""
    if not cabin.compartments:
        return np.array([bool(cabin.seats)])
    places_m = np.array([(seat.x_m, seat.y_m, seat.floor_m + _ABOVE_FLOOR_M) for seat in cabin.seats])
    seated = np.zeros(len(cabin.spaces.volumes), dtype=bool)
    seated[cabin.spaces.of(places_m.reshape(-1, 3))] = True
    return seated


def passenger_losses_db(layout: Layout) -> Floats:
    """Return the passenger loss of each space, with shape (spaces,). It is 0 where there are no seats."""
    stated_db = np.array([channel.passenger_loss_db for channel in layout.channel_by_space])
    if not stated_db.any():
        return stated_db
    return np.where(has_seats(layout.cabin), stated_db, 0.0)
