import pytest

from polybench.pointfiles.files import read_files
from polybench.pointfiles.options import file_options_for


@pytest.fixture
def read(tmp_path):
    """The points of the last of these contents, each saved under `suffix` whatever it is."""

    def read_each(*contents, part="", suffix=".csv", **options):
        paths = [tmp_path / f"{k}{suffix}" for k in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        file_options = file_options_for(["points", "other"][: len(paths)], options.get)
        return read_files([f"{path}{part}" for path in paths], file_options, print)[
            -1
        ].points.tolist()

    return read_each
