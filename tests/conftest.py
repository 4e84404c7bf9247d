import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def samples():
    """The folder of real publisher files, which may not be redistributed with the project."""
    folder = os.environ.get("QREGIME_SAMPLES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set QREGIME_SAMPLES to the folder of real sample files")
    return Path(folder)
