"""Progress bars. They go to standard error, so that standard output holds only results."""

from types import TracebackType

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn


class _Bars(Progress):
    def __exit__(
        self,
        exc_type: type[BaseException] | None,
        exc_val: BaseException | None,
        exc_tb: TracebackType | None,
    ) -> None:
        if exc_type is None:
            super().__exit__(None, None, None)
        else:  # leave nothing behind but the error's own line
            self.live.transient = True
            self.live.stop()


def progress_bars(show: bool = True) -> Progress:
    """Return a context in which each `add_task` draws one bar."""
    return _Bars(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        redirect_stdout=False,
        disable=not show,
    )
