import shutil

import pytest

from tests.framework.views.browser import chromium


@pytest.fixture(scope="session")
def one_chromium(tmp_path_factory):
    with chromium(shutil.which("chromium"), tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture
def browser(program, request):
    program("chromium")
    return request.getfixturevalue("one_chromium")
