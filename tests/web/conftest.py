from tests.browser import chromium, tab  # noqa: F401
from tests.web.serving import site  # noqa: F401
