import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def recordings():
    folder = os.environ.get("JADL_DATA")
    if not folder or not (Path(folder) / "eeglab_data_epochs_ica.set").exists():
        pytest.skip("needs the real recordings in the folder that JADL_DATA names")
    return Path(folder).resolve()
