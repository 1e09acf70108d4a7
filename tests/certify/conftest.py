from functools import cache

import pytest

from tests.samples import sample


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch, remembered):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def made():
    """An experiment of a sample, made once. It takes no search, so is the same on any machine."""

    @cache
    def experiment(name="ppbt_opt", n=2, d=2, **flags):
        return sample(name, n=n, d=d).experiment(search=0, **flags)

    return experiment
