import pytest


@pytest.fixture
def log(tmp_path):
    """Where toy tasks note each attempt."""
    return str(tmp_path / "log")
