"""Find and hash a solver in another language, without starting it."""

import hashlib
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from polybench.bench.runs import Program
from polybench.errors import InputError
from polybench.fingerprint import digest
from polybench.portable import split_command


def locate_program(command: str) -> Program:
    """Find a program and hash its files. The command is split as in a shell, but none is used."""
    try:
        words = split_command(command)
    except ValueError as error:
        raise InputError(f"--solver: cannot read the command {command!r}: {error}") from None
    if not words:
        raise InputError("--solver: name a program after exec:, as in 'exec:./solver'")
    if words[0].startswith("~"):
        words[0] = str(Path(words[0]).expanduser())
    if (executable := shutil.which(words[0])) is None:
        cause = "there is no such program"
        if Path(words[0]).is_file():
            here = f"write ./{words[0]}" if os.access(words[0], os.X_OK) else "it is not executable"
            cause = f"{here}; no shell or interpreter is added"
        raise InputError(f"--solver: cannot run {words[0]}: {cause}")
    files = {name: file_hash(name) for word in words for name in _files_in(word)}
    if words[0] not in files:  # A program from the PATH may lie elsewhere on a cluster's workers.
        files[""] = file_hash(executable)
    return Program(tuple(words), str(Path.cwd()), files)


def program_version(program: Program) -> str:
    return digest([*program.words, *program.files.values()])


def file_hash(name: str) -> str:
    """Return a file's SHA-256 hash, or an empty string if the file cannot be read."""
    with suppress(OSError), Path(name).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _files_in(word: str) -> Iterator[str]:
    """Yield the files that a word of a command names, also as in `--config=a.ini` or `run('a.m')`.

    An interpreter may be given a script without its ending, as in `matlab -batch solver`.
    """
    for part in dict.fromkeys([word, *re.split(r"""[\s=,;()'"]+""", word)]):
        for name in (part, *(part + ending for ending in (".m", ".py", ".jl", ".class"))):
            with suppress(OSError, ValueError):
                if part and Path(name).is_file():
                    yield name
