import pytest
from books import save_csv, small_line


@pytest.fixture
def export(tmp_path):
    return lambda rows, name="export.csv", **options: save_csv(tmp_path / name, rows, **options)


@pytest.fixture
def line(save):
    return save(small_line())
