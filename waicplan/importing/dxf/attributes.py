"""The attributes of placed blocks. Each is ticked off when it is used, so that the rest can be named."""

from collections.abc import Iterable, Sequence

from waicplan.importing.dxf.drawing import Instance

NAME_TAGS = ("id", "sensor_id", "name", "tag", "label")
HEIGHT_TAGS = ("z", "height")


class Attributes:
    """Those of several blocks together. Of two with one tag, the earlier block's counts."""

    def __init__(self, holders: Iterable[Instance]) -> None:
        self._holders = list(holders)

    def peek(self, tag: str) -> str:
        return next((each.attributes[tag] for each in self._holders if tag in each.attributes), "")

    def take(self, tags: Sequence[str]) -> str:
        """Return the text of the first of the tags that is there, and count it as used."""
        for tag in tags:
            if text := self.peek(tag):
                for holder in self._holders:
                    if holder.attributes.get(tag) == text:
                        holder.used_tags.add(tag)
                return text
        return ""

    def tags(self) -> list[str]:
        return list(dict.fromkeys(tag for holder in self._holders for tag in holder.attributes))
