import io

import pytest

from cpframework.io.reading import read


@pytest.fixture(scope="session")
def read_text():
    def read_text(content, *args, **options):
        data = content.encode() if isinstance(content, str) else content
        return read(io.BytesIO(data), *args, **options)

    return read_text
