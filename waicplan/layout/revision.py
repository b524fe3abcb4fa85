"""A layout as it was in a git revision, with every file that it names."""

import os
import re
import subprocess
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from waicplan.base import limits
from waicplan.base.findings import Finding, InputError, Source, refusal
from waicplan.inputs.text import STDIN, InputFile
from waicplan.layout.context import Folders
from waicplan.layout.model import Layout
from waicplan.layout.reader import read_layout

PREFIX = "git:"

_REVISION_AND_PATH = re.compile(r"((?:\{[^{}]*\}|[^:])*):?(.*)", re.DOTALL)  # as in HEAD@{10:00}:a.yaml
_LINK, _SUBMODULE = "120000", "160000"  # git's modes
_MOST_LINKS = 40
_NOT_THE_CHECKOUTS = ("GIT_DIR", "GIT_WORK_TREE")  # a hook's are relative, and would make any folder the top


def load_revision(baseline: str, path: str) -> Layout:
    """Return a layout as it was in a git revision.

    `baseline` is `git:REV`, for the layout at `path` in that revision, or `git:REV:PATH` for another.
    """
    parts = _REVISION_AND_PATH.fullmatch(baseline.removeprefix(PREFIX))
    assert parts
    name, other = parts.groups()
    if not name or (other or path) == STDIN:
        hint = "write git:REV, as in git:HEAD, or git:REV:PATH where the layout has no file or had another"
        raise refusal("bad-usage", "this does not name a layout in a revision", Source(baseline), hint)
    if other:
        revision, path = _find(name, other, path)
    else:
        revision = _Revision(name, path)
    try:
        layout = read_layout(revision.read(path, None), folders=revision)
    except InputError as error:
        raise InputError(*map(revision.relabelled, error.findings)) from None
    files = tuple(file._replace(path=revision.label(file.path)) for file in layout.files)
    return replace(layout, path=revision.label(path), files=files)


def _find(name: str, other: str, checked: str) -> tuple["_Revision", str]:
    """Return the revision and the path from here of the layout that `git:REV:PATH` names.

    PATH starts at the working folder or, as in git, at the top of the repository of the `checked` layout.
    """
    if os.path.isabs(other) or other.startswith(("./", "../")):
        return _Revision(name, other), other
    try:
        at_top = _Revision(name, checked)
    except InputError:
        return _Revision(name, other), other
    from_top = os.path.relpath(os.path.join(at_top.top, other))
    if not at_top.has(from_top):
        return _Revision(name, other), other
    if not at_top.has(other):
        return at_top, from_top
    if at_top.real_path(other) != at_top.real_path(from_top):
        message = f"in revision {name}, {other} is one file from here, and another from the repository's top"
        hint = f"write ./{other} for the first, or {from_top} for the second"
        raise refusal("bad-usage", message, Source(f"{PREFIX}{name}:{other}"), hint)
    return at_top, other


class _Entry(NamedTuple):
    """A file, link, folder or submodule in a commit. `path` is from the top of its `repository`."""

    repository: str
    path: str
    mode: str
    kind: str
    object_id: str
    size: str


class _Revision(Folders):
    """The disk as it would be with a revision checked out in the repository that holds `path`."""

    def __init__(self, name: str, path: str) -> None:
        self._name, self._source = name, Source(f"{PREFIX}{name}")
        folder = os.path.dirname(os.path.join(os.getcwd(), path))
        while not os.path.isdir(folder):
            folder = os.path.dirname(folder)
        hint = "git:REV needs git, and the layout in a repository; or give the baseline as a file"
        top = os.fsdecode(self._git(folder, "rev-parse", "--show-toplevel", hint=hint)).strip("\n")
        self.top = os.path.realpath(top)
        found = self._git(
            self.top,
            *("rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}"),
            hint="check the name; a shallow clone must fetch that revision first",
        )
        self._commits = {self.top: found.decode().strip()}  # by folder, with each submodule that was met
        self._entries: dict[str, _Entry | None] = {}

    def label(self, path: str) -> str:
        return f"{PREFIX}{self._name}:{path}"

    def relabelled(self, finding: Finding) -> Finding:
        source = finding.source
        if source is None or source == self._source:
            return finding
        return finding._replace(source=source._replace(path=self.label(source.path)))

    def has(self, path: str) -> bool:
        return self._file(path) is not None

    def read(self, path: str, named_at: Source | None) -> InputFile:
        """Return a file as it was in the revision, with filters such as Git LFS applied."""
        where, entry = named_at or Source(path), self._file(path)
        hint = "commit it, or give the baseline as a file"
        if not named_at:
            hint = "leave out --baseline for a new layout, or give its old name as git:REV:PATH"
        if entry is None:
            raise refusal("unreadable-file", f"{path} is not a file in revision {self._name}", where, hint)
        data = None
        if int(entry.size) <= limits.FILE_BYTES:
            arguments = ("cat-file", "--filters", f"--path={entry.path}", entry.object_id)
            data = self._git(entry.repository, *arguments, hint=hint)
        if data is None or len(data) > limits.FILE_BYTES:
            message = f"{path} is larger than the limit of {limits.FILE_BYTES >> 20} MiB"
            raise refusal("too-large", message, where, "choose another revision")
        return InputFile(path, data)

    def real_path(self, path: str) -> str:
        """Follow a path step by step, so that `..` leaves the folder that a link led to."""
        here, steps, links = "", list(Path(os.getcwd(), path).parts), 0
        while steps:
            step = steps.pop(0)
            if step == os.pardir:
                here = os.path.dirname(here)
                continue
            target = self._link_target(os.path.join(here, step))
            if target is None or links == _MOST_LINKS:
                here = os.path.join(here, step)
            else:
                steps, links = [*Path(target).parts, *steps], links + 1
        return here

    def _file(self, path: str) -> _Entry | None:
        if "\0" in path:
            return None
        entry = self._entry(self.real_path(path))
        return entry if entry and entry.kind == "blob" and entry.mode != _LINK else None

    def _link_target(self, path: str) -> str | None:
        """Return where a link leads, or None if the path is no link.

        Links inside the repository are the revision's, and those that lead to it are the disk's.
        """
        if not self._repository_of(path):
            return os.readlink(path) if os.path.islink(path) else None
        entry = self._entry(path)
        if entry is None or entry.mode != _LINK:
            return None
        hint = "give the baseline as a file"
        return os.fsdecode(self._git(entry.repository, "cat-file", "blob", entry.object_id, hint=hint))

    def _repository_of(self, path: str) -> str | None:
        """Return the innermost repository or submodule that an absolute path is in."""
        return next((str(folder) for folder in Path(path).parents if str(folder) in self._commits), None)

    def _entry(self, path: str) -> _Entry | None:
        if path not in self._entries:
            self._entries[path] = self._look_up(path)
        return self._entries[path]

    def _look_up(self, path: str) -> _Entry | None:
        repository = self._repository_of(path)
        if repository is None:
            return None
        inside, commit = Path(path).relative_to(repository).as_posix(), self._commits[repository]
        hint = "give the baseline as a file"
        if repository != self.top:
            hint = f"check out the submodule {os.path.relpath(repository)}, with its commit {commit[:12]}"
        arguments = ("--literal-pathspecs", "ls-tree", "--full-tree", "--long", "-z", commit, "--", inside)
        listed = self._git(repository, *arguments, hint=hint).partition(b"\t")[0].decode().split()
        if not listed:
            return None
        entry = _Entry(repository, inside, *listed)
        if entry.mode == _SUBMODULE:
            self._commits[path] = entry.object_id
        return entry

    def _git(self, folder: str, *arguments: str, hint: str) -> bytes:
        environment = {key: value for key, value in os.environ.items() if key not in _NOT_THE_CHECKOUTS}
        try:
            done = subprocess.run(
                ["git", "-C", folder, *arguments],
                env=environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                check=False,
            )
        except OSError as error:
            raise refusal(
                "unreadable-file", f"cannot run git: {error.strerror}", self._source, hint
            ) from None
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().partition("\n")[0].removeprefix("fatal: ")
            message = f"git says: {said}" if said else f"there is no revision {self._name}"
            raise refusal("unreadable-file", message, self._source, hint)
        return done.stdout
