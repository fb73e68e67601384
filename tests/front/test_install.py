"""Install as a user would, outside the checkout, and run the whole demo."""

import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_demo_runs_after_an_install(tmp_path, route):
    subprocess.run([sys.executable, "-m", "venv", "env"], check=True)
    scripts = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    pip = [scripts / "python", "-m", "pip", "--quiet"]
    if route == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", "dist", CHECKOUT], check=True)
        (requirement,) = tmp_path.glob("dist/*.whl")
    else:
        address = CHECKOUT.as_uri().replace("file://", "file://localhost")  # older pips need a host
        requirement = f"vintages[uk] @ git+{address}"
    subprocess.run([*pip, "install", requirement], check=True)
    printed = subprocess.check_output([scripts / "vintages", "demo"], text=True)
    print(printed)
    study = "us-growth-pseudo" if route == "wheel" else "uk-growth"
    assert printed.splitlines()[-3].startswith(study)
    assert (tmp_path / "demo" / study / "index.html").is_file()
    assert (tmp_path / "demo" / "releases" / "1" / "site" / "series.js").is_file()
