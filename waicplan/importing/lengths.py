"""Lengths as an imported layout writes them."""

from collections.abc import Iterable

from waicplan.inputs.yaml_text import flow_list

TO_FILL_IN = "TODO"


def length_text(length_m: float | None, decimals: int = 3) -> str:
    """Return a length to the millimetre. One that is not known becomes a mark that `check` refuses.

    >>> length_text(1.2304), length_text(-0.0001), length_text(1200), length_text(None)
    ('1.23', '0', '1200', 'TODO')
    """
    if length_m is None:
        return TO_FILL_IN
    return f"{round(length_m, decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".")


def lengths_text(lengths_m: Iterable[float | None], decimals: int = 3) -> str:
    return flow_list(length_text(length_m, decimals) for length_m in lengths_m)
