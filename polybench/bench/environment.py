"""The machine and the software behind a record. No host name or path is among the values."""

import os
import platform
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


@cache
def describe_machine() -> Record:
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


def host_id() -> str:
    """Tells apart hosts that `POLYBENCH_MACHINE` declares to be one machine."""
    return digest([platform.node()])


@cache
def software_id() -> str:
    """What must be the same on the client and the workers of a cluster."""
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
    """The limit of this process's control group, where there is one."""
    groups = [Path()]
    limits = [2**63 - 1]
    with suppress(OSError):
        group = Path(Path("/proc/self/cgroup").read_text().strip().rpartition(":/")[2])
        groups = [group, *group.parents]
    for name in [group / "memory.max" for group in groups] + [Path("memory/memory.limit_in_bytes")]:
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)
