"""`gaitstream analyze FOLDER --each`: a person to a process, with each result kept as it comes."""

import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from rich.progress import MofNCompleteColumn, Progress

from gaitstream.analysis.analyze import Request, analyze
from gaitstream.commands.analyze.study_folder import PersonResult, StudyFolder, rows_of
from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.progress import progress_bar
from gaitstream.files.containers.unpacking import is_hidden
from gaitstream.process.tuning import usable_cores
from gaitstream.samples.errors import BadInput


def analyze_study(folder: Path, out: Path, request: Request, jobs: int | None) -> bool:
    """Analyse each person in a folder, and write the study's tables. False if every one failed."""
    request.options.check()
    people = _people(folder, out)
    results = StudyFolder(out, request)
    stamps = {name: results.stamp(path) for name, path in people.items()}
    waiting = [(name, path) for name, path in people.items() if not results.is_done(name, stamps[name])]
    if done := len(people) - len(waiting):
        tell(f"Resuming: {done} of {len(people)} are already done.")
    with progress_bar(*Progress.get_default_columns(), MofNCompleteColumn()) as progress:
        task = progress.add_task("Analysing", total=len(people), completed=done)
        for count, (name, result) in enumerate(_results(waiting, request, jobs or usable_cores()), done + 1):
            results.keep(name, stamps[name], result)
            progress.advance(task)
            if progress.disable:
                tell(f"{count} of {len(people)}: {name}{' failed' if result.failure else ''}")
    failed = results.write_tables(people)
    tell(f"Analysed {len(people) - failed} of {len(people)}. The tables are in {out}.")
    if failed:
        tell(f"{failed} failed; {out / 'failures.csv'} says why.")
    return failed < len(people)


def _people(folder: Path, out: Path) -> dict[str, Path]:
    """Each person's path, by name: a subfolder's, or a file's less its suffixes if that is no one else's."""
    if not folder.is_dir():
        raise BadInput(str(folder), "--each needs a folder, with a file or a subfolder for each person.")
    target = out.resolve()
    paths = [
        path for path in sorted(folder.iterdir()) if not is_hidden([path.name]) and path.resolve() != target
    ]
    if target == folder.resolve() or any(target.is_relative_to(path.resolve()) for path in paths):
        raise BadInput("--out", "The tables would lie among the recordings. Give a folder of their own.")
    if not paths:
        raise BadInput(str(folder), "This folder is empty.")
    stems = [path.name if path.is_dir() else Path(path.name.removesuffix(".gz")).stem for path in paths]
    taken = Counter(
        [*stems, *(path.name for path, stem in zip(paths, stems, strict=True) if path.name != stem)]
    )
    names = [stem if taken[stem] == 1 else path.name for path, stem in zip(paths, stems, strict=True)]
    return {
        os.fsencode(name).decode(errors="backslashreplace"): path
        for name, path in zip(names, paths, strict=True)
    }


def _results(
    people: Sequence[tuple[str, Path]], request: Request, jobs: int
) -> Iterator[tuple[str, PersonResult]]:
    """Yield each person's result. Each worker has its own pool, so that one's death costs no other."""
    waiting = list(reversed(people))
    running: dict[Future[PersonResult], tuple[str, ProcessPoolExecutor]] = {}
    idle: list[ProcessPoolExecutor] = []
    with tempfile.TemporaryDirectory(prefix="gaitstream-") as scratch:
        try:
            while waiting or running:
                while waiting and len(running) < jobs:
                    name, path = waiting.pop()
                    context = multiprocessing.get_context("spawn")
                    pool = idle.pop() if idle else ProcessPoolExecutor(1, context, _start_worker, (scratch,))
                    running[pool.submit(_analyze, name, path, request)] = name, pool
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    name, pool = running.pop(future)
                    try:
                        result = future.result()
                        idle.append(pool)
                    except BrokenProcessPool:
                        result = PersonResult(failure="Its process was killed, perhaps for lack of memory.")
                    yield name, result
        finally:
            for worker in multiprocessing.active_children() if running else ():
                worker.terminate()
            for pool in (*idle, *(pool for _, pool in running.values())):
                pool.shutdown()


def _start_worker(scratch: str) -> None:
    """Set a worker up to leave Ctrl-C to its parent, and to end with it and leave no samples behind."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = scratch

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            shutil.rmtree(scratch, ignore_errors=True)
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _analyze(name: str, path: Path, request: Request) -> PersonResult:
    try:
        analysis = analyze([path], request, table_id=name)
    except (BadInput, OSError) as error:
        return PersonResult(failure=str(error))
    except Exception as error:  # a fault of ours in one file must not cost the rest of the study
        return PersonResult(failure=f"{path}: gaitstream itself failed on this ({error!r:.200}).")
    days, walks = (rows_of(table, analysis.zero_ms) for table in analysis.tables)
    return PersonResult(days, walks, list(analysis.notes))
