"""`gaitstream reprocess`: stored samples through the current models."""

import asyncio
from contextlib import ExitStack
from typing import Annotated

import typer

from gaitstream.commands.support.failure import tell
from gaitstream.commands.support.progress import progress_bar
from gaitstream.commands.support.running import (
    ACTOR,
    DataDir,
    ModelsDir,
    command_group,
    known_patient,
    study_refresher,
)
from gaitstream.runtime import data_folder
from gaitstream.runtime.assembly import open_store
from gaitstream.runtime.model_comparison import compare_models
from gaitstream.settings import CannotStart, Settings, read_settings
from gaitstream.store.store import Store
from gaitstream.stream.pipeline import Pipeline
from gaitstream_models.inference.bundle import load_models

app = command_group()


@app.async_command()
async def reprocess(
    patient: Annotated[list[str] | None, typer.Option(help="Only this patient. May be repeated.")] = None,
    data_dir: DataDir = None,
    models: ModelsDir = None,
) -> None:
    """Make results again from the samples that are still stored. Older results keep their values.

    A running service does the work, with its own models. With none running, this command does.
    """
    settings = read_settings(data_dir=data_dir, models_dir=models)
    async with open_store(settings) as store:
        patients = (
            [await known_patient(store, id) for id in patient] if patient else await store.patients.all()
        )
        pruned = [each for each in patients if not await store.samples.hours_with_samples(each.key, 1)]
        if not (patients := [each for each in patients if each not in pruned]):
            raise CannotStart(
                "Nothing was reprocessed: no samples are stored. They are kept for "
                f"{settings.retention_days:g} days (GAITSTREAM_RETENTION_DAYS)."
            )
        with ExitStack() as stack:
            pipeline = await _own_pipeline(settings, store, stack)
            if models and not pipeline:
                raise CannotStart(
                    "A service is running; restart it with --models, and leave that flag out here."
                )
            for each in patients:
                await store.jobs.reprocess(each.key)
                store.audit.note(ACTOR, "reprocess", each.key, 200)
            await _wait_for_jobs(store, pipeline)
            refresher = await study_refresher(store, settings)
            for each in patients:
                await refresher.refresh(each.key)
    tell(f"Reprocessed the stored samples of {len(patients)} patient{'s' * (len(patients) != 1)}.")
    if pruned:
        tell(f"No samples are stored for {', '.join(each.id for each in pruned)}; nothing changed there.")


async def _own_pipeline(settings: Settings, store: Store, stack: ExitStack) -> Pipeline | None:
    if settings.postgres_url:
        return None
    try:
        stack.enter_context(data_folder.locked(settings.data_dir))
    except data_folder.InUse:
        return None
    models = load_models(settings.models_dir)
    await compare_models(store, models)
    return Pipeline(store, models)


async def _wait_for_jobs(store: Store, pipeline: Pipeline | None) -> None:
    with progress_bar() as progress:
        total = await store.jobs.left_to_reprocess()
        task = progress.add_task("Reprocessing" if pipeline else "The service is reprocessing", total=total)
        while left := await store.jobs.left_to_reprocess():
            progress.update(task, completed=total - left)
            await (pipeline.scheduler.round() if pipeline else asyncio.sleep(0.5))
