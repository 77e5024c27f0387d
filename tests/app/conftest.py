import pytest

from tests.app.page import Page


@pytest.fixture(autouse=True, scope="package")
def work_folder(tmp_path_factory):
    """Each test's browser has a cookie of its own, and so its own saved work."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OHMORI_XL_WORK", str(folder := tmp_path_factory.mktemp("work")))
        yield folder


@pytest.fixture
def page(tmp_path):
    return Page(tmp_path)
