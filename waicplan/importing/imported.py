"""What a reader finds in a file, in metres and in the layout's axes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import shapely

from waicplan.base.arrays import Floats
from waicplan.base.wording import counted, some

PlanPoint = tuple[float, float]
MOST_ABREAST = 12  # seats in one group


class SeatGroup(NamedTuple):
    """Seats built as one. `labels` are texts that may name them; a width of 0 is not known."""

    centres_m: tuple[PlanPoint, ...]
    seat_width_m: float
    labels: tuple[str, ...]

    @classmethod
    def between(
        cls, one_end_m: PlanPoint, other_end_m: PlanPoint, count: int, labels: Iterable[str]
    ) -> "SeatGroup":
        """Return equal seats side by side.

        Those set at an angle get no width, as a layout's seats face forward.

        >>> SeatGroup.between((2, 1), (2, 0), 2, ())[:2]
        (((2.0, 0.25), (2.0, 0.75)), 0.5)
        """
        (x0, y0), (x1, y1) = sorted((one_end_m, other_end_m), key=lambda end: end[1])
        shares = [(index + 0.5) / count for index in range(count)]
        centres_m = tuple((x0 + share * (x1 - x0), y0 + share * (y1 - y0)) for share in shares)
        return cls(centres_m, (y1 - y0) / count if abs(x1 - x0) < 0.1 * (y1 - y0) else 0.0, tuple(labels))


class ImportedMonument(NamedTuple):
    """A monument. With no `z_m`, the file gives no height, and it reaches from floor to ceiling."""

    name: str
    outline: shapely.Polygon
    z_m: tuple[float, float] | None = None
    loss_db: str = ""


class ImportedDevice(NamedTuple):
    """A sensor or an access point. `settings` are layout keys with their values as typed."""

    name: str
    place_m: PlanPoint
    z_m: float | None
    settings: Mapping[str, str]


class UnreadMonument(NamedTuple):
    """What may be a monument, but could not be read. `places_m` has where it stands, if that is known."""

    name: str
    why: str
    places_m: tuple[PlanPoint, ...] = ()


class Backdrop(NamedTuple):
    """A drawing's lines, each as rows of [x, y]. It is not whole if some were too many, or damaged."""

    lines_m: list[Floats]
    is_whole: bool = True


@dataclass
class ImportedCabin:
    """A cabin, with sentences on what had to be `assumed` and what was `left_out`.

    A missing monument would flatter the links through it. So whatever may be one is not just left out: it is
    in `unread_monuments`, and becomes an entry that `check` refuses. `to_do` has what the user should verify.
    A drawing can `render` itself, which is slow and only needed for a picture.
    """

    name: str
    origin: str
    outline: shapely.Polygon
    height_m: float | None = None
    seat_groups: list[SeatGroup] = field(default_factory=list)
    monuments: list[ImportedMonument] = field(default_factory=list)
    sensors: list[ImportedDevice] = field(default_factory=list)
    access_points: list[ImportedDevice] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    unread_monuments: list[UnreadMonument] = field(default_factory=list)
    to_do: list[str] = field(default_factory=list)
    seats_outside: int = 0
    may_have_legends: bool = False  # if so, a monument outside the cabin is no sign of a misreading
    render: Callable[[], Backdrop] | None = None

    def add_unread(self, name: str, why: str, places_m: tuple[PlanPoint, ...] = ()) -> None:
        """Record something that may be a monument, and could not be read."""
        self.unread_monuments.append(UnreadMonument(name, why, places_m))

    def leave_out(self, noun: str, names: Sequence[str], why: str) -> None:
        """Record some things that the layout will not have, if there are any."""
        if names:
            self.left_out.append(f"{counted(len(names), noun)} {why}: {some(list(dict.fromkeys(names)), 6)}")
