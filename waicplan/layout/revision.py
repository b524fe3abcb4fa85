"""A layout as it was in a git revision, with every file that it names."""

import os
import subprocess
from dataclasses import replace

from waicplan.base import limits
from waicplan.base.findings import Finding, InputError, Source, refusal
from waicplan.inputs.text import STDIN, InputFile
from waicplan.layout.model import Layout
from waicplan.layout.reader import read_layout

PREFIX = "git:"


def load_revision(baseline: str, path: str) -> Layout:
    """`baseline` is `git:REV`, for the layout at `path` in that revision, or `git:REV:PATH` for another."""
    name, _, other = baseline.removeprefix(PREFIX).partition(":")
    path = other or path
    if not name or path == STDIN:
        hint = "write git:REV, as in git:HEAD, or git:REV:PATH where the layout has no file or had another"
        raise refusal("bad-usage", "this does not name a layout in a revision", Source(baseline), hint)
    revision = _Revision(name, path)
    try:
        layout = read_layout(revision.read(path, None), read=revision.read)
    except InputError as error:
        raise InputError(*map(revision.relabelled, error.findings)) from None
    files = tuple(file._replace(path=revision.label(file.path)) for file in layout.files)
    return replace(layout, path=revision.label(path), files=files)


class _Revision:
    def __init__(self, name: str, path: str) -> None:
        self._name, self._folder = name, os.path.dirname(os.path.abspath(path))
        while not os.path.isdir(self._folder):
            self._folder = os.path.dirname(self._folder)
        where = Source(f"{PREFIX}{name}")
        hint = "git:REV needs git, and the layout in a repository; or give the baseline as a file"
        self._folder = os.fsdecode(self._git("rev-parse", "--show-toplevel", at=where, hint=hint)).strip("\n")
        found = self._git(
            *("rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}"),
            at=where,
            hint="check the name; a shallow clone must fetch that revision first",
        )
        self._commit = found.decode().strip()

    def label(self, path: str) -> str:
        return f"{PREFIX}{self._name}:{path}"

    def relabelled(self, finding: Finding) -> Finding:
        source = finding.source
        return finding._replace(source=source and source._replace(path=self.label(source.path)))

    def read(self, path: str, named_at: Source | None) -> InputFile:
        """Links are followed inside the revision, and filters such as Git LFS are applied."""
        where, inside = named_at or Source(path), self._from_top(path)
        hint = (
            "commit it, or give the baseline as a file"
            if named_at
            else "leave out --baseline for a new layout, or give its old name as git:REV:PATH"
        )
        found = []
        if not inside.startswith("../") and inside.isprintable():
            request = os.fsencode(f"{self._commit}:{inside}\n")
            batch = ("cat-file", "--batch-check", "--follow-symlinks")
            found = self._git(*batch, at=where, hint=hint, stdin=request).split()
        if len(found) != 3 or found[1] != b"blob":
            raise refusal("unreadable-file", f"{path} is not a file in revision {self._name}", where, hint)
        data = None
        if int(found[2]) <= limits.FILE_BYTES:
            data = self._git(
                "cat-file", "--filters", f"--path={inside}", found[0].decode(), at=where, hint=hint
            )
        if data is None or len(data) > limits.FILE_BYTES:
            message = f"{path} is larger than the limit of {limits.FILE_BYTES >> 20} MiB"
            raise refusal("too-large", message, where, "choose another revision")
        return InputFile(path, data)

    def _from_top(self, path: str) -> str:
        """Only the links that lead to the repository are followed here: those inside it may have changed."""
        start = os.path.abspath(path)
        steps: list[str] = []
        while os.path.dirname(start) != start and "\0" not in path:
            if os.path.realpath(start) == self._folder:
                return "/".join(reversed(steps))
            start, step = os.path.split(start)
            steps.append(step)
        real = path if "\0" in path else os.path.relpath(os.path.realpath(path), self._folder)
        return real.replace(os.sep, "/")

    def _git(self, *arguments: str, at: Source, hint: str, stdin: bytes = b"") -> bytes:
        # A hook's GIT_DIR is relative to the top of the work tree, and would make any folder seem the top.
        environment = {key: value for key, value in os.environ.items() if key != "GIT_DIR"}
        try:
            done = subprocess.run(
                ["git", *arguments],
                cwd=self._folder,
                env=environment,
                input=stdin,
                capture_output=True,
                check=False,
            )
        except OSError as error:
            raise refusal("unreadable-file", f"cannot run git: {error.strerror}", at, hint) from None
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().partition("\n")[0].removeprefix("fatal: ")
            message = f"git says: {said}" if said else f"there is no revision {self._name}"
            raise refusal("unreadable-file", message, at, hint)
        return done.stdout
