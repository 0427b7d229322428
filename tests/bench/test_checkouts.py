"""Each side of a comparison runs its own checkout's code, with the packages on its record."""

from pathlib import Path

import pytest

from polybench.bench.runs import UserCode
from polybench.bench.usercode.checkouts import sides_of
from polybench.errors import InputError
from polybench.parameters import Spec

SOLVE = "def solve(points, tol):\n    {}\n    return (points == points.min()).ravel() * 1.0\n"
VERSUS = "versus base/{0}:solve head/{0}:solve --d 1 --ell 9 --fail-above 1.2"


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def check(held, loaded):
    """Apply the rule to base, whose checkout holds these files."""
    write(dict.fromkeys(loaded.values(), "") | {name: name for name in held})
    codes = [
        UserCode("api", Spec("f"), "", str(Path(root, "api.py").absolute()), ())
        for root in ("base", "head")
    ]
    base, _ = sides_of(*codes)
    base.require_apart({name: str(Path(file).absolute()) for name, file in loaded.items()})


@pytest.mark.parametrize(
    ("held", "loaded"),
    [
        ([], {"pk._core": "head/src/pk/_core.cpython-311.so"}),
        ([], {"head/build/libcore.so": "head/build/libcore.so"}),
        (["base/a/b/c/d/pk/__init__.py"], {"pk": "site-packages/pk/__init__.py"}),
        (["base/lib/acme/util.py"], {"acme.util": "elsewhere/acme/util.py"}),
        (["base/lib/core.py", "head/lib/core.py"], {"core": "site-packages/core.py"}),
        (["base/native/fast.c"], {"fast": "site-packages/fast.cpython-311.so"}),
        ([], {"pk": "base/pk/__init__.py", "pk.fast": "site-packages/pk/fast.abi3.so"}),
    ],
)
def test_foreign_code_is_refused(cli, held, loaded):
    with pytest.raises(InputError, match=r"base.api\.py runs"):
        check(held, loaded)


def test_installed_packages_and_namesakes_are_allowed(cli):
    held = ["base/bench/osqp.py", "base/pk/__init__.py", "base/pk/six.py", "base/.old/six.py"]
    loaded = {"osqp": "head/venv/site-packages/osqp/__init__.py", "six": "site-packages/six.py"}
    assert check(held, loaded | {"pk": "base/pk/__init__.py"}) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "line", ["import helper", "import pkgutil; pkgutil.resolve_name('helper')"]
)
def test_a_sibling_from_the_other_checkout_is_refused_whenever_it_is_loaded(cli, monkeypatch, line):
    entry = "packages/api/src/api/__init__.py"
    for root in ("base", "head"):
        write({f"{root}/{entry}": SOLVE.format(line)})
        write({f"{root}/packages/helper/src/helper/__init__.py": ""})
    monkeypatch.syspath_prepend("head/packages/helper/src")
    status, _, err = cli(VERSUS.format(entry))
    assert status == 2
    assert "belongs to the other checkout" in err


@pytest.mark.slow
def test_a_gate_goes_on_to_forty_pairs_unless_the_user_set_the_budget(cli, monkeypatch):
    from polybench.bench.planning.options import OPTIONS, Option, duration

    monkeypatch.setitem(OPTIONS, "budget", Option("TIME", "", duration, "1e-6"))
    write({"base/a.py": SOLVE.format("pass"), "head/a.py": SOLVE.format("pass")})
    line = VERSUS.format("a.py").replace("1.2", "5")
    assert cli(line).status == 0
    assert "| 40 |" in Path("results/versus.md").read_text()
    status, _, err = cli(f"{line} --budget 1e-6")
    assert status == 3
    assert "--budget of" in err


@pytest.mark.slow
def test_an_upgrade_of_a_package_that_was_imported_is_measured_again(cli, records, monkeypatch):
    def install(name, version, source=""):
        info = f"site-packages/{name}.dist-info"
        write({f"{info}/METADATA": f"Name: {name}\nVersion: {version}\n"})
        write({f"{info}/top_level.txt": name, f"site-packages/{name}.py": source})

    install("front", "1", "import back")
    install("back", "1")
    install("unused", "1")
    monkeypatch.syspath_prepend("site-packages")
    write({"mine.py": SOLVE.format("import front")})
    line = "run --d 1 --ell 9 --trials 1 --mode alone --solver mine.py:solve"
    cli(line)
    install("unused", "2")
    assert "nothing to do" in cli(line).err
    install("back", "2")
    cli(line)
    packages = records().sort_values("started_at")["packages"]
    assert packages.str.findall(r"back \d|unused").tolist() == [["back 1"], ["back 2"]]
