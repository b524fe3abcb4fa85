"""The `channel:` block."""

from collections.abc import Iterator
from typing import Any

from waicplan.base.findings import Finding, Source, refusal
from waicplan.channel.delay import DELAY_KEYS, Delay
from waicplan.channel.path_loss import PATH_LOSS_KEYS, PathLoss
from waicplan.inputs.fields import Record
from waicplan.inputs.text import decode
from waicplan.inputs.yaml_tree import Document, parse
from waicplan.layout import schema
from waicplan.layout.context import Context, listed
from waicplan.layout.model import Channel


def read_channel(layout: Record, context: Context, inherited: Channel | None = None) -> Channel:
    """Return a space's channel.

    The layout's own keys override those of an included file, and those override the defaults, or what a
    compartment inherits.
    """
    channel = inherited._replace(inherits_path_loss=True) if inherited else Channel()
    block = layout.get("channel")
    if isinstance(block, str):
        return _refined(channel, _included(block, layout.source("channel"), context), context)
    if block and "file" in block:
        included = _included(block["file"], block.source("file"), context)
        channel = _refined(channel, included, context)
        if included and block.source("file").line:  # what `--set` gave has warnings of its own
            context.report(_replaced(included, block))
    return _refined(channel, block, context)


def _replaced(included: Record, block: Record) -> Iterator[Finding]:
    for key in included:
        if key in block and block.source(key).line:
            message = f"the {key} of {block['file']} has no effect, as this one takes its place"
            yield Finding("idle-setting", message, block.source(key), "remove one", others=(block["file"],))


def _included(name: str, named_at: Source, context: Context) -> Record | None:
    with context.problems.at(named_at):
        file = context.open(name, named_at)
        root = parse(Document(file.path, decode(file).text), context.problems)
        if root.get("channel"):
            block = schema.CHANNEL_FILE.read(root, file.path, context.problems).get("channel")
        else:
            block = schema.INCLUDED_CHANNEL.read(root, file.path, context.problems)
        if isinstance(block, Record) and block.sound and not block:
            raise refusal("empty-input", f"{file.path} sets nothing", hint="give it path_loss: or delay:")
        return block if isinstance(block, Record) else None
    return None


def _refined(channel: Channel, block: Record | None, context: Context) -> Channel:
    if not block:
        return channel
    values: dict[str, Any] = {"written": {**channel.written, **{key: block.source(key) for key in block}}}
    values |= {key: block[key] for key in ("extra_loss_db", "passenger_loss_db") if key in block}
    if "path_loss" in block:
        values["inherits_path_loss"] = False
    for key, build in (("path_loss", _path_loss), ("delay", _delay)):
        if key in block:
            entries, models = listed(block[key]), []
            for number, entry in enumerate(entries, 1):
                with context.problems.at(block.source(key)):
                    if not isinstance(entry, Record):
                        models.append(entry)
                    elif entry.sound:
                        models.append(build(entry, "custom" if len(entries) == 1 else f"custom-{number}"))
            with context.problems.at(block.source(key)):
                if not entries:
                    raise refusal("empty-input", f"{key} lists no model", hint="name one, or remove the key")
            values[key] = tuple(dict.fromkeys(models))
    return channel._replace(**values)


def _parameters(record: Record, keys: tuple[str, ...], name: str) -> dict[str, Any]:
    record.need(*keys)
    record.forbid(
        sorted(set(record) - {*keys, "shape", "measured_m", "name"}), f"the {record['shape']} shape"
    )
    measured = {"measured_m": tuple(sorted(record["measured_m"]))} if "measured_m" in record else {}
    return {"name": name, **record, **measured}


def _path_loss(record: Record, name: str) -> PathLoss:
    model = PathLoss(**_parameters(record, PATH_LOSS_KEYS[record["shape"]], name))
    far = "n1" if "n1" in record else "n0"
    if record[far] < 0:
        message = f"{far} is {record[far]:g}, so the loss would fall with distance without end"
        raise refusal("out-of-range", message, record.source(far), "loss is positive here: check the sign")
    return model


def _delay(record: Record, name: str) -> Delay:
    return Delay(**_parameters(record, DELAY_KEYS[record["shape"]], name))
