"""Messages and progress on standard error. Standard output is kept for results."""

import sys
import time

from tqdm import tqdm

_WITH_END = "{desc}: {percentage:3.0f}%|{bar:30}| {elapsed} gone{postfix}"
_WITHOUT_END = "{desc}: {n:,} words, {elapsed} gone"
_LOG_SECONDS = 10


def say(message: str) -> None:
    """Print a line, above the progress bar if there is one."""
    tqdm.write(message, file=sys.stderr)


class ProgressBar:
    """Shows training's progress: on a terminal a bar for each stage, and in a log a line now and then."""

    def __init__(self) -> None:
        self._stage: str | None = None
        self._bar: tqdm | None = None
        self._done, self._logged = 0, 0.0
        self._first: tuple[int, float] | None = None  # the stage's first steps, and when they ended

    def __call__(self, stage: str, done: int, total: int) -> None:
        """`total` is 0 for a stage that counts words and does not know how many will come."""
        if stage != self._stage or done < self._done:
            self._begin(stage, total)
        self._done, left = done, self._time_left(done, total)
        if self._bar is not None:
            self._bar.set_postfix_str(left.removeprefix(", "), refresh=False)
            self._bar.update(done - self._bar.n)
        elif (
            not sys.stderr.isatty()
            and done not in (0, total)
            and time.monotonic() > self._logged + _LOG_SECONDS
        ):
            self._logged = time.monotonic()
            say(f"{stage}: {done / total:.0%}{left}" if total else f"{stage}: {done:,} words")
        if 0 < total <= done:
            self.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def _begin(self, stage: str, total: int) -> None:
        self.close()
        if sys.stderr.isatty():
            layout = _WITH_END if total else _WITHOUT_END
            self._bar = tqdm(desc=stage, total=total or None, bar_format=layout, leave=False, file=sys.stderr)
        elif stage != self._stage:
            say(f"{stage}...")
        self._stage, self._first, self._logged = stage, None, time.monotonic()

    def _time_left(self, done: int, total: int) -> str:
        """The first steps are left out of the estimate: they may include compiling."""
        if done and self._first is None:
            self._first = done, time.monotonic()
        if self._first is None or not self._first[0] < done < total:
            return ""
        seconds_a_step = (time.monotonic() - self._first[1]) / (done - self._first[0])
        return f", {tqdm.format_interval(seconds_a_step * (total - done))} left"
