"""The page without a browser: sends its forms as page.js does, and puts the pieces that come back in place."""

import json
import os
import shlex
import subprocess
import sys
import time
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

import lxml.html
import pandas as pd
from click.testing import CliRunner
from jinja2 import BytecodeCache
from werkzeug.datastructures import MultiDict
from werkzeug.http import parse_options_header

from ohmori_xl.app.server import create_app
from ohmori_xl.app.visits import Visits
from ohmori_xl.cli import commands
from tests.helpers import stored_results


class _CompiledTemplates(BytecodeCache):
    """Compiling them for each test would take longer than most tests."""

    def __init__(self):
        self._codes = {}

    def load_bytecode(self, bucket):
        bucket.code = self._codes.get(bucket.key)

    def dump_bytecode(self, bucket):
        self._codes[bucket.key] = bucket.code


_COMPILED = _CompiledTemplates()


class Page:
    """A tab. Another that is given its `client` is in the same browser."""

    def __init__(self, scratch, client=None, address="/"):
        self.scratch = scratch
        self.client = client or self._new_server()
        self.load(address)

    def _new_server(self):
        app = create_app(Visits(), self.scratch)
        app.jinja_env.bytecode_cache = _COMPILED
        return app.test_client()

    @property
    def visits(self):
        return self.client.application.config["VISITS"]

    @property
    def location(self):
        return self.one("#history").get("data-address")

    def load(self, address):
        self.root = lxml.html.fromstring(self.client.get(address).text)
        for template in self.all("template"):
            template.drop_tree()
        self.address = self.one("body").get("data-leave").removesuffix("/leave")

    def reload(self):
        self.client.post(f"{self.address}/leave")
        self.load(self.location)

    def restart(self):
        """The next day: a new server, and a new tab in the same browser."""
        cookie, self.client = self.client.get_cookie("ohmori-xl"), self._new_server()
        self.client.set_cookie(cookie.key, cookie.value)
        self.load("/")

    def another_tab(self, address="/"):
        return Page(self.scratch, self.client, address)

    def all(self, selector):
        return self.root.cssselect(selector)

    def one(self, selector):
        [element] = self.all(selector)
        return element

    def text(self, selector):
        return " ".join(" ".join(each.text_content() for each in self.all(selector)).split())

    def figures(self):
        return {card[0].text: card[1].text for card in self.all(".figures .card")}

    def traces(self, chart):
        return json.loads(self.one(chart).get("data-figure"))["data"]

    def fill(self, fields):
        """Types into the last field of each name, and sends the form if it is the live one."""
        for name, value in fields.items():
            field = self.all(f'[name="{name}"]:not(button)')[-1]
            field.value = value
            if held := field.get("data-holds"):
                self.one("#held").value = held
        if button := field.get("data-submit"):
            self._submit(self.one(f"#{button}"))
        elif (form := next(field.iterancestors("form"))).get("data-live"):
            self._post(form.get("action"), MultiDict(form.form_values()))

    def add(self, shape, symbol, **parts):
        """A change to the base, or a measure to the policy that is shown."""
        self.press(f"+ {shape}")
        self.fill({"change-symbol": symbol})
        if parts:
            self.fill({f"change-{name}": text for name, text in parts.items()})

    def add_policy(self, name, shape, symbol, **parts):
        self.press("+ Policy")
        self.press("Remove measure 1")
        self.fill({"title": name})
        self.add(shape, symbol, **parts)

    def compared(self):
        """Each scenario's first figure."""
        cells = (body.cssselect("strong") for body in self.all("#comparison tbody"))
        return {name.text: int(figure.text.replace(",", "")) for name, figure, *_ in cells}

    def marked(self):
        """The boxes that page.js would mark, and with what."""
        faults = {each.get("data-marks"): each.get("data-note") for each in self.all("[data-marks]")}
        return {box.get("name"): note for id, note in faults.items() for box in self.all(f'[id="{id}"]')}

    def layout(self, chart):
        return json.loads(self.one(chart).get("data-figure"))["layout"]

    def press(self, words, wait=True):
        named = (each for each in self.all("button") if words in (each.text_content().strip(), each.get("aria-label")))
        self._submit(next(named), wait)

    def drop(self, *files, wait=True):
        """Each is a path, or a name and its bytes."""
        pairs = [each if isinstance(each, tuple) else (Path(each).name, Path(each).read_bytes()) for each in files]
        uploads = {"files": [(BytesIO(data), name) for name, data in pairs]}
        self._post(self.one("#chooser").get("data-url"), uploads, wait)

    def save(self, words=None):
        """Into the folder `downloads`. With no words, the file that the browser would save by itself."""
        link = next(each for each in self.all("a[download]") if each.text == words)
        response = self.client.get(link.get("href"))
        path = Path("downloads", parse_options_header(response.headers["Content-Disposition"])[1]["filename"])
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(response.data)
        return path

    def _submit(self, button, wait=True):
        form = next(button.iterancestors("form"))
        fields = form.form_values()
        if button.get("name"):
            fields.append((button.get("name"), button.get("value")))
        self._post(button.get("formaction") or form.get("action"), MultiDict(fields), wait)

    def _post(self, url, data=None, wait=True):
        for piece in lxml.html.fragments_fromstring(self.client.post(url, data=data).text):
            for old in self.root.xpath("//*[@id=$id]", id=piece.get("id")):
                old.getparent().replace(old, piece)
        while wait and (bars := self.all("[data-poll]")):
            time.sleep(0.05)
            self._post(bars[0].get("data-poll"), wait=False)


def run_shown_commands(text):
    """As if they were pasted into a terminal. Returns what the last one printed."""
    for line in text.splitlines():
        result = CliRunner().invoke(commands, shlex.split(line)[1:], catch_exceptions=False)
        assert result.exit_code in (0, 1), result.output
    return result.stdout


@contextmanager
def running_app(temporary_folder, *options):
    """The real command in a process of its own, and the address that it prints."""
    command = [sys.executable, "-m", "ohmori_xl", "app", "--no-browser", *options]
    environment = os.environ | {"TMPDIR": str(temporary_folder)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def write_counts(regions=("Leeds",), days=60):
    dates = pd.date_range("2021-03-01", periods=days)
    rows = [
        (day, region, round(100 * (place + 1) * (1.02**number + number % 3 / 5)))
        for number, day in enumerate(dates)
        for place, region in enumerate(regions)
    ]
    table = pd.DataFrame(rows, columns=["date", "area", "cases"])
    table.to_csv("cases.csv", index=False)
    return table


def sheet_of(path, sheet=0):
    return pd.read_excel(path, sheet, header=None, engine="calamine")


def assert_same_results(download, other):
    """A live download goes on for longer, to leave room for a policy."""
    theirs = stored_results(other)
    pd.testing.assert_frame_equal(stored_results(download).iloc[: len(theirs)], theirs)
