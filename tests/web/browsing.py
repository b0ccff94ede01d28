"""A browser tab on the dashboard, which notes whatever a user must never meet."""

from contextlib import contextmanager
from urllib.parse import quote

BROWSER_ZONE = "America/Los_Angeles"  # no patient's, so a time in it shows up as wrong
PATIENT_TABS = "", "alerts", "visits", "day", "exclusions", "live", "tests", "calibration", "summary", "setup"


def patient_view(id, tab=""):
    return f"patients/{quote(id, safe='')}/{tab}"


class Tab:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.faults, self.requests = [], []
        self.expects_refusals = False  # Chromium logs each failed request as an error
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.on("console", self._heard)

    def _heard(self, message):
        if message.type == "error" and not (self.expects_refusals and "Failed to load" in message.text):
            self.faults.append(message.text)

    def sign_in(self, token, view=""):
        self.page.goto(f"{self.url}/#/{view}")
        self.offer(token)
        self.page.locator(".sign-in").wait_for(state="detached")
        return self

    def offer(self, token):
        self.field("Token").fill(token)
        self.page.keyboard.press("Enter")

    def open(self, view):
        """Returns once the view has been drawn."""
        old = self.page.query_selector("h1")
        self.page.evaluate("view => { location.hash = view }", f"#/{view}")
        old.wait_for_element_state("hidden")

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def link(self, name):
        return self.page.get_by_role("link", name=name, exact=True)

    def rows(self, table):
        return self.page.locator(f"table[aria-label='{table}'] tbody tr")

    def figure(self, name):
        return self.page.locator(f"dt:text-is('{name}') + dd")

    @property
    def alert(self):
        return self.page.get_by_role("alert")

    @property
    def main(self):
        return self.page.locator("main")


@contextmanager
def opened_tab(browser, url):
    with browser.new_context(timezone_id=BROWSER_ZONE, viewport={"width": 1280, "height": 900}) as context:
        tab = Tab(context.new_page(), url)
        yield tab
    assert tab.faults == []
    assert [each for each in tab.requests if not each.removeprefix("blob:").startswith(f"{url}/")] == []
