import pytest

from support import studies


@pytest.fixture(scope="session")
def simulated():
    return studies.simulated_vintages()


@pytest.fixture
def ready(archive, write, simulated):
    """An archive of simulated vintages, beside growth.toml and mean.toml."""
    archive.import_(simulated)
    write("panel.toml", studies.PANEL)
    write("growth.toml", studies.GROWTH_STUDY)
    write("mean.toml", studies.MEAN_STUDY)
    write("mean.py", studies.MEAN_MODEL)
    return archive
