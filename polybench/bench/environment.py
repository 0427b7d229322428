"""Describe the machine and the software for a record, without any host name or path."""

import os
import platform
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np
import psutil

from polybench import __version__
from polybench.bench.runs import Record
from polybench.fingerprint import digest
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
        "ram_bytes": min(ram, _container_memory()),
        "os": f"{platform.system()} {platform.release().split('-')[0]} {platform.machine()}",
        "blas": f"{blas.get('name', 'unknown')} {blas.get('version', '')}".strip(),
        "python_version": platform.python_version(),
        "polybench_version": __version__,
        "packages": ", ".join(
            f"{name} {package_version(name)}" for name in PACKAGES if package_version(name)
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


@cache
def package_version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return ""


def _cpu_name() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _container_memory() -> int:
    """Return the lowest memory limit of this process's control groups, such as a SLURM job's."""
    files = [CGROUPS / "memory.max", CGROUPS / "memory/memory.limit_in_bytes"]
    with suppress(OSError, ValueError):
        for line in OWN_GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            for folder in (group, *group.parents):
                if not controllers:
                    files.append(CGROUPS / folder / "memory.max")
                elif "memory" in controllers.split(","):  # Version 1 of control groups.
                    files.append(CGROUPS / "memory" / folder / "memory.limit_in_bytes")
    limits = [2**63 - 1]
    for file in files:
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    return min(limits)
