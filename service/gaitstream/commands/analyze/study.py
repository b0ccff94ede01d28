"""`gaitstream analyze FOLDER --each`: a person to a process, with each result kept as it comes."""

import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from rich.progress import MofNCompleteColumn, Progress

from gaitstream.analysis.analyze import Request, analyze_inputs
from gaitstream.analysis.offline import VISIT_EXPORTS, analyze_streams
from gaitstream.commands.analyze.display import save_plot
from gaitstream.commands.analyze.participants import Participant, find_participants
from gaitstream.commands.analyze.study_folder import PersonResult, StudyFolder
from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.progress import progress_bar
from gaitstream.process.tuning import usable_cores
from gaitstream.samples.errors import BadInput


def analyze_study(
    folder: Path, out: Path, request: Request, jobs: int | None, sheet: Path | None, visit_days: int | None
) -> bool:
    """Analyse each person in a folder, and write the tables and pictures. False if every one failed."""
    request.check()
    people = find_participants(folder, out, request, sheet, visit_days)
    results = StudyFolder(out, request, with_visits=sheet is not None)
    stamps = {each.person.id: results.stamp(each) for each in people}
    waiting = [each for each in people if not results.is_done(each.person.id, stamps[each.person.id])]
    if done := len(people) - len(waiting):
        tell(f"Resuming: {done} of {len(people)} are already done.")
    with progress_bar(*Progress.get_default_columns(), MofNCompleteColumn()) as progress:
        task = progress.add_task("Analysing", total=len(people), completed=done)
        for count, (name, result) in enumerate(_results(waiting, results, jobs or usable_cores()), done + 1):
            results.keep(name, stamps[name], result)
            progress.advance(task)
            if progress.disable:
                tell(f"{count} of {len(people)}: {name}{' failed' if result.failure else ''}")
    failed = results.write_tables(people)
    tell(f"Analysed {len(people) - failed} of {len(people)}. The tables and pictures are in {out}.")
    if failed:
        tell(f"{failed} failed; {out / 'failures.csv'} says why.")
    for path in results.outdated():
        tell(f"Note: {path} is from an earlier run, with --patients.")
    return failed < len(people)


def _results(
    people: Sequence[Participant], results: StudyFolder, jobs: int
) -> Iterator[tuple[str, PersonResult]]:
    """Yield each person's result. Each worker has its own pool, so that one's death costs no other."""
    waiting = list(reversed(people))
    running: dict[Future[PersonResult], tuple[Participant, ProcessPoolExecutor]] = {}
    idle: list[ProcessPoolExecutor] = []
    with tempfile.TemporaryDirectory(prefix="gaitstream-") as scratch:
        try:
            while waiting or running:
                while waiting and len(running) < jobs:
                    participant = waiting.pop()
                    picture = results.picture(participant.person.id)
                    context = multiprocessing.get_context("spawn")
                    pool = idle.pop() if idle else ProcessPoolExecutor(1, context, _start_worker, (scratch,))
                    running[pool.submit(_analyze, participant, picture)] = participant, pool
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    participant, pool = running.pop(future)
                    try:
                        result = future.result()
                        idle.append(pool)
                    except BrokenProcessPool:
                        result = _failed(participant, "Its process was killed, perhaps for lack of memory.")
                    yield participant.person.id, result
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


def _analyze(participant: Participant, picture: Path) -> PersonResult:
    person, path, request = participant.person, participant.path, participant.request
    picture.unlink(missing_ok=True)
    if path is None:
        return _failed(participant, "No file or subfolder has this patient's id as its name.")
    try:
        findings = analyze_inputs([path], request, detail="picture", person=person)
    except (BadInput, OSError) as error:
        return _failed(participant, str(error))
    except Exception as error:  # a fault of ours in one file must not cost the rest of the study
        return _failed(participant, f"{path}: gaitstream itself failed on this ({error!r:.200}).")
    notes = list(findings.notes)
    try:
        save_plot(findings, picture)
    except Exception as error:  # nor must a picture cost its figures
        notes.append(f"The picture could not be saved ({error!r:.200}).")
    return PersonResult({name: findings.own_rows(name) for name in findings.exports}, notes)


def _failed(participant: Participant, cause: str) -> PersonResult:
    """A failure keeps its visits, with no data, so that no one drops out of the study's tables unseen."""
    if participant.person.visits is None:
        return PersonResult(failure=cause)
    findings = analyze_streams((), participant.person, models_dir=participant.request.models)
    return PersonResult({name: findings.own_rows(name) for name in VISIT_EXPORTS}, failure=cause)
