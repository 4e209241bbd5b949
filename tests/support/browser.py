"""Driving the page in Chromium as a planner would, with every request beyond loopback blocked."""

import csv
import io
import os
import re
import shutil

from playwright.sync_api import expect

expect.set_options(timeout=45_000)
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
FLAGS += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

# True once nothing has been on its way for some frames, which lets Dash and the grids draw what has come.
SETTLED = """() => {
  const chart = document.querySelector('.panel.current.has-chart');
  const calm = document.body.dataset.busy === 'false'
    && window.chargeplan.underWay === 0
    && !document.querySelector('.panel.current[aria-busy=true], dialog[aria-busy=true]')
    && (!chart || (chart.querySelector('.js-plotly-plot')?.data && !chart.querySelector('.dash-graph--pending')));
  window.calmFrames = calm ? (window.calmFrames ?? 0) + 1 : 0;
  if (window.calmFrames <= 8) return false;
  window.calmFrames = 0;
  return true;
}"""


def launch(playwright):
    """A Chromium on the PATH, or else Playwright's own."""
    found = next(
        filter(None, map(shutil.which, ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"])),
        None,
    )
    return playwright.chromium.launch(executable_path=os.environ.get("CHROMIUM") or found, args=FLAGS)


class Planner:
    """One person's browser."""

    def __init__(self, browser, size=(1280, 720), expects_failures=False, **options):
        self.expects_failures = expects_failures
        self.context = browser.new_context(viewport=dict(zip(("width", "height"), size, strict=True)), **options)
        self.context.set_default_timeout(90_000)
        self.page, self.errors, self.requests = self.context.new_page(), [], []
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.page.on("pageerror", lambda error: self.errors.append(f"{error} {error.stack}"))
        self.page.on("request", lambda request: self._note(request))

    def _note(self, request):
        """Keep the page's own requests. A full Chromium also asks for the tab's icon whenever the address changes."""
        if "favicon.ico" not in request.url:
            self.requests.append(request)

    def unexpected_errors(self):
        """The browser itself logs each refused or failed request, which a test of failures has to allow."""
        failed = re.compile(r"Failed to load resource|Callback (failed|error)")
        return [error for error in self.errors if not (self.expects_failures and failed.search(error))]

    def open(self, url):
        self.page.goto(url)
        return self.settled()

    def settled(self):
        """Wait for the plan, its outage, any action, and then the tab on show."""
        self.page.wait_for_function(SETTLED)
        return self

    def read(self, path):
        return self.page.evaluate(f"chargeplan.{path}")

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    @property
    def station_ids(self):
        return [station["station_id"] for station in self.read("plan.stations")]

    def press(self, name, role="button"):
        self.button(name, role).click()
        return self.settled()

    def button(self, name, role="button", within="body"):
        """The first in view, or else the first in a menu, which is opened."""
        shown = self.page.locator(within).get_by_role(role, name=name, exact=True).locator("visible=true")
        menus = self.page.locator(within).locator("details.menu:not([open]):visible")
        holding = menus.filter(has=self.page.get_by_text(name, exact=True))
        if not shown.count() and holding.count():
            holding.first.locator("summary").click()
        return shown.first

    def tab(self, name, view=None):
        self.press(name, "tab")
        return self.view(view) if view else self

    def view(self, label):
        self.button(label, within=".panel.current .views").click()
        return self.settled()

    def unfold(self):
        self.page.evaluate("document.querySelectorAll('#sidebar details:not(.menu)').forEach(each => each.open = true)")

    def control(self, key):
        self.unfold()
        return self.page.locator(f'[data-key="{key}"]')

    def slide(self, key, share):
        """Drag a slider's handle to this share of its track."""
        handle = self.control(key).get_by_role("slider")
        handle.hover()
        track = handle.bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + share * track["width"], track["y"] + 2, steps=3)
        self.page.mouse.up()
        return self.settled()

    def enter(self, key, value, wait=True):
        field = self.control(key).get_by_role("textbox")
        field.fill(str(value))
        field.press("Enter")
        return self.settled() if wait else self

    def choose(self, key, label, wait=True):
        if self.control(key).locator("select").count():
            self.control(key).locator("select").select_option(label=label)
        else:
            self.control(key).get_by_text(label, exact=True).click()
        return self.settled() if wait else self

    def keep_settings(self, wait=True):
        """After drawing a new area."""
        self.button("Keep my settings").click()
        return self.settled() if wait else self

    def pixel(self, lon, lat):
        point = self.page.evaluate("([lon, lat]) => chargeplan.map.latLngToContainerPoint([lat, lon])", [lon, lat])
        box = self.page.locator("#map").bounding_box()
        return box["x"] + point["x"], box["y"] + point["y"]

    def look_at(self, lon, lat, zoom):
        self.page.evaluate(
            "([lon, lat, zoom]) => { chargeplan.map.setView([lat, lon], zoom, {animate: false}) }", [lon, lat, zoom]
        )

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=5)
        self.page.mouse.up()

    def draw_rectangle(self, west, south, east, north, wait=True):
        self.page.get_by_role("button", name="Draw rectangle", exact=True).click()
        self.drag(self.pixel(west, north), self.pixel(east, south))
        return self.settled() if wait else self

    def draw_polygon(self, corners):
        self.page.get_by_role("button", name="Draw polygon", exact=True).click()
        for corner in [*corners, corners[0]]:
            self.page.mouse.move(*self.pixel(*corner), steps=2)
            self.page.mouse.click(*self.pixel(*corner))
            # Leaflet.draw ignores clicks until its own timer has run. A later one runs after it, whatever the load.
            self.page.evaluate("new Promise((resolve) => setTimeout(resolve, 250))")
        return self.settled()

    def point_at_chart(self, part, words, right_px=0):
        """Plotly draws and resizes after its callback, so follow the part until its label shows."""
        for nudge in range(200):
            box = part.bounding_box() or dict.fromkeys(("x", "y", "width", "height"), 0)
            self.page.mouse.move(box["x"] + box["width"] / 2 + right_px + nudge % 2, box["y"] + box["height"] / 2)
            self.page.wait_for_timeout(100)
            if (
                words in "".join(self.page.locator(".panel.current .hovertext").all_text_contents())
                and part.bounding_box() == box
            ):
                return
        raise AssertionError(f"no label with {words!r}")

    def marker(self, site_id):
        return self.page.locator(f'.marker [data-id="{site_id}"]')

    def toggle(self, site_id):
        self.marker(site_id).click(button="right")
        return self.settled()

    def select(self, site_id):
        self.marker(site_id).click()
        return self.settled()

    def figure(self, name):
        return self.page.locator(f"#figure-{name} b").text_content()

    def cell(self, row_id, column):
        return self.page.locator(f'.panel.current .ag-row[row-id="{row_id}"] [col-id="{column}"]')

    def edit_cell(self, row_id, column, value):
        self.cell(row_id, column).dblclick()
        self.cell(row_id, column).locator("input").fill(str(value))
        self.page.keyboard.press("Enter")
        return self.settled()

    def download(self, menu, item):
        self.page.locator("header summary", has_text=menu).click()
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=item, exact=True).click()
        return started.value.path().read_bytes()

    def sizing_csv(self):
        data = self.download("Export", "Station sizing (CSV)")
        return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))

    def upload(self, button, path):
        self.unfold()
        with self.page.expect_file_chooser() as chooser:
            self.button(button).click()
        chooser.value.set_files(path)

    def link(self):
        self.press("Copy link")
        return self.page.locator("#link").input_value()

    def expect_message(self, pattern):
        expect(self.page.locator("#messages")).to_contain_text(re.compile(pattern))
