"""How fast `teach` is: a retraining beside the `train` command, and the wait for the next question.

Both commands run in processes of their own, and the page in Chromium. The user accepts whatever is proposed.
Run it on an idle Linux machine.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate, takewhile
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple
from urllib.request import ProxyHandler, Request, build_opener

from common import Dataset, arguments, print_header, print_row

WORDS, TERMS, SENTENCES = 60_000, 50, 100
PYHSCRF = [sys.executable, "-m", "spacy", "pyhscrf"]
# After a moment for reading: the milliseconds from a key to the frame that shows the next question.
WAIT = """selector => new Promise((done) => setTimeout(() => {
  const start = performance.now();
  const seen = new MutationObserver(() => {
    seen.disconnect();
    requestAnimationFrame(() => done(performance.now() - start));
  });
  seen.observe(document.querySelector(selector), { childList: true });
  document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "a", bubbles: true }));
}, 200))"""


class Seconds(NamedTuple):
    wall: float
    cpu: float


class Server(NamedTuple):
    """A running `teach`."""

    address: str
    pid: int

    def call(self, route: str, body: dict[str, Any] | None = None) -> Any:
        data = None if body is None else json.dumps(body).encode()
        request = Request(f"{self.address}api/{route}", data, {"Content-Type": "application/json"})
        with build_opener(ProxyHandler({})).open(request) as response:
            return json.load(response)

    def wait(self) -> None:
        while self.call("progress")["training"]:
            time.sleep(0.1)
        if failure := self.call("state")["failure"]:
            sys.exit(failure)

    def cpu(self) -> float:
        user, system = Path(f"/proc/{self.pid}/stat").read_text().split()[13:15]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def retrain(self) -> Seconds:
        start, cpu = time.perf_counter(), self.cpu()
        self.call("retrain", {})
        self.wait()
        return Seconds(time.perf_counter() - start, self.cpu() - cpu)


@contextmanager
def teaching(folder: Path, *options: object) -> Iterator[Server]:
    command = [*PYHSCRF, "teach", "--port", "0", "--no-browser", "--no-auto-retrain", *map(str, options)]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as process:
        try:
            found = next(match for line in process.stderr or () if (match := re.search(r"http://\S+", line)))
            server = Server(found[0], process.pid)
            server.wait()
            yield server
        finally:
            process.kill()


def train(folder: Path, *options: object) -> Seconds:
    start, before = time.perf_counter(), os.times()
    command = [*PYHSCRF, "train", "--output", "trained", *map(str, options)]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return Seconds(time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4]))


def retraining(data: Dataset, folder: Path) -> None:
    lines = (data.folder / "pool.txt").read_text(encoding="utf-8").splitlines()
    sizes = takewhile(lambda size: size <= WORDS, accumulate(len(line.split()) for line in lines))
    (folder / "text.txt").write_text("\n".join(lines[: len(list(sizes))]), encoding="utf-8")
    text = "--text", "text.txt", "--pretokenized", "--lang", data.language

    def compare(name: str, server: Server, *answers: str) -> None:
        own = server.retrain()
        first, again = (train(folder, *text, *answers, "--cache-dir", name) for _ in range(2))
        for clock, (ours, *theirs) in zip(Seconds._fields, zip(own, first, again, strict=True), strict=True):
            print_row(name, clock, ours, *theirs, *(round(100 * ours / seconds) for seconds in theirs))

    print_header(
        "answers", "time", "`teach`, s", "`train`, s", "with its cache, s", "% of `train`", "% with cache"
    )
    with teaching(folder, *text, "--seeds", data.folder / "seeds10.json", "--output", "taught") as server:
        state = server.call("state")
        for _ in range(TERMS):
            state = server.call(
                "answer", {"terms": [state["question"]["term"]], "label": state["question"]["proposed"]}
            )
        compare(f"{TERMS} terms", server, "--seeds", "answers.json")
        for _ in range(SENTENCES):
            state = server.call("label-sentence", state["sentence"])
        labelled = "--seeds", "answers.json", "--annotations", "answers.sentences.jsonl"
        compare(f"and {SENTENCES} sentences", server, *labelled)


def answering(data: Dataset, folder: Path) -> None:
    from playwright.sync_api import sync_playwright

    text = "--text", data.folder / "pool.txt", "--pretokenized", "--lang", data.language
    print_header("answer", "while training", "median, ms", "slowest, ms")
    with (
        teaching(folder, *text, "--seeds", data.folder / "seeds10.json") as server,
        sync_playwright() as driver,
    ):
        page = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        ).new_page()
        for training in False, True:
            if training:
                server.call("retrain", {})
            for tab, shown in ("terms", "#contexts"), ("sentences", "#sentence"):
                page.goto(f"{server.address}#{tab}")
                page.wait_for_selector(f"{shown} > *")
                page.wait_for_timeout(0 if training else 2000)  # Chromium is still starting.
                waits = [page.evaluate(WAIT, shown) for _ in range(10 if training else 30)]
                print_row(tab, "yes" if training else "no", round(median(waits)), round(max(waits)))


def main() -> None:
    parts = {"retraining": (retraining, "bc5cdr"), "answering": (answering, "jnlpba")}
    parser = arguments(__doc__, ())
    parser.add_argument("--only", choices=parts)
    options = parser.parse_args()
    for name, (measure, corpus) in parts.items():
        for chosen in (options.corpora or [corpus]) if options.only in (None, name) else ():
            with tempfile.TemporaryDirectory() as folder:
                measure(Dataset(options.root.resolve(), chosen), Path(folder))
            print()


if __name__ == "__main__":
    main()
