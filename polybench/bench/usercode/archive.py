"""Keep a copy of each version of a user's code that was measured. It is never imported."""

import os
import re
import shlex
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from polybench.bench.runs import Program, Run, UserCode
from polybench.portable import write_whole
from polybench.quantities import show_bytes

MOST_FILE_BYTES = 10**6
MOST_VERSION_BYTES = 5 * 10**6
MOST_FOLDER_BYTES = 10**8


class Archive:
    """Each version has a folder in `out`/sources, named by the plug-in and the version."""

    def __init__(self, out: Path, warn: Callable[[str], None]) -> None:
        self.folder = out / "sources"
        self._warn = warn
        self._kept: set[Path] = set()

    def keep(self, run: Run) -> None:
        for name, version, code in run.plugins:
            stem = re.sub(r"\W+", "-", name.partition("[")[0], flags=re.ASCII)[-40:].strip("-")
            target = self.folder / f"{stem}-{str(version).partition('-')[0]}"
            try:
                if target not in self._kept and not target.exists():
                    self._write(target, _files(code))
            except OSError as error:  # A failed copy must not stop the measurements.
                self._warn(f"no copy of {name} is kept in {self.folder}: {error.strerror}")
            self._kept.add(target)

    def _write(self, target: Path, files: dict[str, bytes]) -> None:
        used = sum(path.stat().st_size for path in self.folder.rglob("*") if path.is_file())
        room = min(MOST_VERSION_BYTES, MOST_FOLDER_BYTES - used)
        left_out = []
        for name, content in sorted(files.items(), key=lambda file: len(file[1])):
            if len(content) > min(room, MOST_FILE_BYTES):
                left_out.append(name)
                continue
            room -= len(content)
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            write_whole(target / name, content)
        if left_out:
            self._warn(
                f"{target} lacks {', '.join(left_out[:3])}{', …' * (len(left_out) > 3)}; the "
                f"archive keeps up to {show_bytes(MOST_FILE_BYTES)} for a file, "
                f"{show_bytes(MOST_VERSION_BYTES)} for a version and "
                f"{show_bytes(MOST_FOLDER_BYTES)} in all"
            )


def _files(code: UserCode | Program) -> dict[str, bytes]:
    """Return the code's text files, by their paths relative to their common folder."""
    if isinstance(code, UserCode):
        contents = code.sources
        files = {"functions.py": code.listing.encode()} if code.listing else {}
    else:
        contents = _program_files(code)
        files = {"command.txt": os.fsencode(shlex.join(code.words) + "\n")}
    texts = {path: content for path, content in contents.items() if b"\0" not in content}
    try:
        top = os.path.commonpath([Path(path).parent for path in texts])
    except ValueError:  # There are no files, or they lie on several drives.
        return files | {Path(path).name: text for path, text in texts.items()}
    return files | {Path(path).relative_to(top).as_posix(): text for path, text in texts.items()}


def _program_files(program: Program) -> dict[str, bytes]:
    contents = {}
    for name in filter(None, program.files):
        path = Path(program.folder, name).resolve()
        with suppress(OSError), path.open("rb") as file:
            contents[str(path)] = file.read(MOST_FILE_BYTES + 1)
    return contents
