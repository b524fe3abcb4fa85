"""Where a deck stands. As in TiGL, a part follows its parent's translation, and nothing else of it."""

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.base.wording import quoted
from waicplan.importing.cpacs.solids import triple
from waicplan.importing.cpacs.xml_tree import Element


def ancestry(part: Element, model: Element) -> list[Element]:
    """Return the part and each parent that it is placed in. A deck that names none is in its fuselage."""
    by_uid = {each.uid: each for each in model.descendants() if each.uid}
    fuselages = {deck: each for each in model.all("fuselages/fuselage") for deck in each.all("decks/deck")}
    chain: dict[Element, None] = {}
    parent: Element | None = part
    while parent and parent is not model:
        if parent in chain:
            raise parent.fault(f"{parent.uid or parent.tag} is its own parent", "correct its parentUID")
        chain[parent] = None
        uid, translation = parent.text("parentUID"), parent.find("transformation/translation")
        if translation and translation.has("refType", "absGlobal"):
            break
        if uid and uid not in by_uid:
            message = f"the parent {quoted(uid)} is not in this aircraft"
            raise parent.need("parentUID").fault(message, "correct it, or remove it")
        parent = by_uid[uid] if uid else fuselages.get(parent)
    return list(chain)


def origin_m(part: Element, model: Element) -> Floats:
    """Return the part's origin in the aircraft's axes. Before CPACS 3.4, a deck has x0 and z0 for it."""
    total_m = np.zeros(3)
    for each in ancestry(part, model):
        total_m += triple(each, "transformation/translation")
        total_m += [each.number(f"{axis}0", 0) for axis in "xyz"]
    return total_m
