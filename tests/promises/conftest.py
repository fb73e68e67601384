import json
import zipfile
from pathlib import Path

import pytest

VERSIONS = sorted((Path(__file__).parent / "fixtures").iterdir())


@pytest.fixture(params=VERSIONS, ids=lambda folder: folder.name)
def version(request):
    """The folder of one recorded commit."""
    return request.param


@pytest.fixture
def promised(version):
    return json.loads((version / "interface.json").read_text())


@pytest.fixture
def old(version, archive, tmp_path):
    """The archive that the commit wrote, beside its release, its studies and its answers."""
    for bundle in version.glob("*.zip"):
        with zipfile.ZipFile(bundle) as files:
            files.extractall(tmp_path)
    return archive
