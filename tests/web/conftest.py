import pytest
from driving import Client

from benchmarks.serving import served


@pytest.fixture(scope="package")
def server():
    with served() as running:
        yield Client(*running)


@pytest.fixture
def page(browser, server):
    """An empty workspace. Afterwards, no tab must have logged anything or asked anybody else."""
    server.start_from({})
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        complaints, own = [], ("http://127.0.0.1:", "data:", "blob:")
        expected = ("status of 400", "ERR_CONNECTION_REFUSED")
        context.on(
            "console", lambda message: any(map(message.text.__contains__, expected)) or complaints.append(message.text)
        )
        context.on("weberror", lambda error: complaints.append(error.error))
        context.on("dialog", lambda dialog: complaints.append(dialog))
        context.on("request", lambda request: request.url.startswith(own) or complaints.append(request.url))
        tab = context.new_page()
        tab.goto(server.address)
        tab.wait_for_selector("#examples button")
        yield tab
        server.start_from({})
        assert complaints == []
