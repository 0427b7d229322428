"""Describe the machine and the software for a record, without any host name or path."""

import os
import platform
import re
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np
import psutil

from polybench import __version__
from polybench.bench.runs import Record
from polybench.fingerprint import digest
from polybench.portable import system_text
from polybench.startup import PACKAGE

PACKAGES = ("numpy", "scipy", "numba", "piqp", "daqp", "quadprog")
OWN_GROUPS = Path("/proc/self/cgroup")
CGROUPS = Path("/sys/fs/cgroup")


@cache
def describe_machine() -> Record:
    """Return the columns of a record that describe this machine and its software."""
    cpu = _cpu_name()
    cores = os.cpu_count() or 1
    ram = psutil.virtual_memory().total
    name = os.environ.get("POLYBENCH_MACHINE") or platform.node()
    blas = np.show_config(mode="dicts").get("Build Dependencies", {}).get("blas", {})
    return {
        "machine": digest((name, cpu, str(cores), str(round(ram / 2**30)))),
        "cpu": cpu,
        "cores": cores,
        "ram_bytes": min([ram, *_group_limits()]),
        "os": f"{platform.system()} {platform.release().split('-')[0]} {platform.machine()}",
        "blas": f"{blas.get('name', 'unknown')} {blas.get('version', '')}".strip(),
        "python_version": platform.python_version(),
        "polybench_version": __version__,
        "packages": ", ".join(
            f"{name} {version}" for name in PACKAGES if (version := package_version(name))
        ),
    }


def with_packages(listed: str, more: Mapping[str, str]) -> str:
    """Add the versions of more packages to the text of the column `packages`."""
    each = [*listed.split(", "), *(f"{name} {version}" for name, version in more.items())]
    return ", ".join(dict.fromkeys(filter(None, each)))


def host_id() -> str:
    """Return a hash of this host's name, which `POLYBENCH_MACHINE` does not change."""
    return digest([platform.node()])


@cache
def software_id() -> str:
    """Describe the software, which must be the same on a cluster's client and workers."""
    sources = sorted(PACKAGE.rglob("*.py"))
    code = digest(path.read_text(encoding="utf-8") for path in sources)
    return f"polybench {__version__} (code {code}) with {describe_machine()['packages']}"


def package_version(package: str) -> str:
    """Return the installed version of a package, or an empty string if it is missing."""
    return next((found.version for found in metadata.distributions(name=package)), "")


def _cpu_name() -> str:
    named = re.search(r"(?m)^model name.*?:(.*)", system_text(Path("/proc/cpuinfo")))
    return named[1].strip() if named else platform.processor() or platform.machine()


def _group_limits() -> list[int]:
    """Return the memory limits of this process's control groups, such as a SLURM job's."""
    groups = re.findall(r"(?m)^\d+:(?:|.*\bmemory\b.*):/(.*)", system_text(OWN_GROUPS))
    folders = {folder for name in ("", *groups) for folder in (Path(name), *Path(name).parents)}
    files = [CGROUPS / folder / "memory.max" for folder in folders]
    # Version 1 of control groups has a tree for each controller.
    files += [CGROUPS / "memory" / folder / "memory.limit_in_bytes" for folder in folders]
    return [int(text) for text in map(system_text, files) if text.strip().isdigit()]
