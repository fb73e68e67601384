import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from support import reference
from vintages import Archive
from vintages.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("VINTAGES_ARCHIVE", raising=False)
    monkeypatch.delenv("VINTAGES_DEBUG", raising=False)


@pytest.fixture
def archive(tmp_path):
    """The archive that the command also uses by default."""
    return Archive(tmp_path / "archive")


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


class Exit(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return Exit(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def reference_data():
    if not os.environ.get(reference.VARIABLE):
        pytest.skip(f"{reference.VARIABLE} does not name a folder of real vintages")
    return Path(os.environ[reference.VARIABLE]).resolve()


@pytest.fixture(scope="session")
def us_archive(reference_data, tmp_path_factory):
    """All the US reference files. Tests add runs to it, but no data."""
    archive = Archive(tmp_path_factory.mktemp("us"))
    archive.import_(*(reference_data / folder for folder in reference.US_FOLDERS))
    return archive
