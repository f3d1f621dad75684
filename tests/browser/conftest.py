import pytest

from tests.browser.driver import Workbench, chromium


@pytest.fixture(scope="session")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    """Fails its test on any script error, breach of the security policy or request to another host."""
    faults = []

    def note_message(message):
        # The browser also logs each refusal that a test asks for.
        is_refusal = any(f"a status of {status} " in message.text for status in (401, 415, 422))
        if message.type == "error" and not is_refusal:
            faults.append(message.text)

    def note_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:")):
            faults.append(request.url)

    permissions = ["clipboard-read", "clipboard-write"]
    with browser.new_context(viewport={"width": 1400, "height": 900}, permissions=permissions) as context:
        context.set_default_timeout(90_000)
        page = context.new_page()
        page.on("console", note_message)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", note_request)
        yield page
    assert faults == []


@pytest.fixture
def bench(page, server):
    return Workbench(page, f"{server.url}/")
