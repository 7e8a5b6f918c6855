import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def whiteout():
    def run(*words):
        call = [ROOT / "build/whiteout", *words]
        return subprocess.run(call, check=True, stdout=subprocess.PIPE, text=True).stdout

    return run


@pytest.fixture
def street(tmp_path):
    return Path(shutil.copytree(ROOT / "data/reference/input", tmp_path / "street"))
