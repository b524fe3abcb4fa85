"""What-if values, as in `--set radio.tx_power_dbm=-17`."""

from typing import NamedTuple

from waicplan.base import limits
from waicplan.base.findings import Problems, Source, refusal
from waicplan.base.wording import did_you_mean, quoted
from waicplan.inputs.yaml_tree import Document, Node, parse


class Override(NamedTuple):
    steps: list[str]
    text: str
    value: Node

    @classmethod
    def parse(cls, assignment: str, problems: Problems) -> "Override":
        label = f"--set {assignment}"
        path, _, text = (part.strip() for part in assignment.partition("="))
        steps = path.split(".")
        if not text or not all(steps) or len(steps) > limits.NESTING:
            hint = "write KEY=VALUE, as in radio.tx_power_dbm=-17"
            raise refusal("bad-usage", "this is not an assignment", Source(label), hint)
        return cls(steps, text, parse(Document(label, text, numbered=False), problems))

    def applied_to(self, node: Node, depth: int = 0) -> Node:
        """A copy of the tree with the value set. Other aliases of the same anchor keep their values."""
        if depth == len(self.steps):
            return self.value
        if isinstance(node.value, list):
            items, index = list(node.value), self.index_in(node.value, depth)
            items[index] = self.applied_to(items[index], depth + 1)
            return node.holding(items)
        if isinstance(node.value, str) and not node.is_null:
            parent = ".".join(self.steps[:depth])
            message = f"{parent} is {quoted(node.value)}, which has no keys"
            raise refusal("bad-usage", message, self.value.source, f"set the whole of {parent}")
        pairs, key = {} if node.is_null else dict(node.pairs()), self.steps[depth].lower()
        key_node, child = pairs.get(key, (self.value.holding(key), self.value.holding({})))
        pairs[key] = (key_node, self.applied_to(child, depth + 1))
        return node.holding(pairs)

    def index_in(self, items: list[Node], depth: int) -> int:
        """A step into a list is an entry's id, or else a number from 0."""
        step = self.steps[depth]
        ids = [
            str(node.value) if (node := item.get("id")) else str(index) for index, item in enumerate(items)
        ]
        if step in ids:
            return ids.index(step)
        if step.isdecimal() and len(step) < 10 and int(step) < len(items):
            return int(step)
        message = f"{'.'.join(self.steps[:depth])} has no entry {quoted(step)}"
        raise refusal(
            "bad-usage", message, self.value.source, did_you_mean(step, ids) if ids else "it is empty"
        )
