"""How soon the page's charts follow a slider, in Chromium: python -m benchmarks.page_speed"""

import os
import shutil
import statistics
import subprocess
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from benchmarks.measuring import ours

# From each move of the slider until the frame with the new charts has been painted.
MOVES = """async (values) => {
    const slider = document.querySelector("[data-slides=value-pfc]");
    const milliseconds = [];
    for (const value of values) {
        const start = performance.now();
        slider.value = value;
        slider.dispatchEvent(new Event("input", { bubbles: true }));
        await queue;
        await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
        milliseconds.push(performance.now() - start);
    }
    return milliseconds;
}"""
VALUES = [1 + step / 20 for step in range(30)]


def main() -> None:
    command = [str(part) for part in ours("app", "--no-browser")]
    with (
        TemporaryDirectory() as work,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env=os.environ | {"OHMORI_XL_WORK": work}
        ) as server,
        sync_playwright() as playwright,
    ):
        try:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.set_viewport_size({"width": 1440, "height": 900})  # all four charts are in sight
            page.goto(server.stdout.readline().strip())
            times = page.evaluate(MOVES, VALUES)
        finally:
            server.terminate()
    print(f"{len(times)} moves: median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms")


if __name__ == "__main__":
    main()
