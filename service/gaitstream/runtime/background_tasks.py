"""The background tasks: estimating windows, refreshing days, pruning samples and sending alerts."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Coroutine
from contextlib import asynccontextmanager, suppress
from functools import partial

from gaitstream.clock import DAY_MS
from gaitstream.notify.mail import Mail, MailServer
from gaitstream.notify.webhook import Webhook
from gaitstream.refresh.refresher import Refresher
from gaitstream.runtime.model_comparison import compare_models
from gaitstream.runtime.sweep import Pace, remake_outdated_days, sweep
from gaitstream.settings import Settings
from gaitstream.store.engines.database import Unavailable
from gaitstream.store.store import Store
from gaitstream.store.tables.outbox import Channel
from gaitstream.stream.pipeline import Pipeline
from gaitstream_models.inference.bundle import load_models

BackgroundTask = Coroutine[None, None, None]
_Delivery = Callable[[], Awaitable[None]]

_COMPARE_FIRST_S = 5  # a large cohort is finished beside the stream
_PRUNE_EVERY_S = 600
_REMAKE_EVERY_S = 5

_log = logging.getLogger(__name__)


@asynccontextmanager
async def running(*background: BackgroundTask) -> AsyncIterator[None]:
    tasks = [asyncio.create_task(work) for work in background]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


async def every(period_s: float, name: str, work: Callable[[], Awaitable[object]]) -> None:
    while True:
        try:
            await work()
        except Unavailable as error:
            _log.warning("put off", extra={"chore": name, "cause": str(error)})
        except Exception:
            _log.exception("failed", extra={"chore": name})
        await asyncio.sleep(period_s)


def pipeline_tasks(
    settings: Settings, store: Store, pipeline: Pipeline, partitions: Collection[int] | None = None
) -> list[BackgroundTask]:
    """The tasks that fall to whoever owns these partitions, or all of them."""
    retention_ms = round(settings.retention_days * DAY_MS)
    refresher, pace = Refresher(store, settings.rules), Pace()
    background = [
        _estimate(settings, store, pipeline, partitions),
        every(1, "tidy", pipeline.tidy),
        every(pace.look_every_ms / 1000, "sweep", partial(sweep, store, refresher, pace, partitions)),
        every(_REMAKE_EVERY_S, "remake", partial(remake_outdated_days, store, refresher, partitions)),
        every(
            min(_PRUNE_EVERY_S, retention_ms / 2000), "prune", partial(prune, store, retention_ms, partitions)
        ),
    ]
    if partitions is None or 0 in partitions:
        background += [_deliver(store, *each) for each in _deliveries(settings, store).items()]
    return background


def _deliveries(settings: Settings, store: Store) -> dict[Channel, _Delivery | None]:
    webhook = mail = None
    if settings.webhook_url and settings.webhook_secret:
        secret = settings.webhook_secret.get_secret_value()
        webhook = Webhook(store, str(settings.webhook_url), secret, settings.webhook_types).deliver
    if settings.smtp_url and settings.mail_from:
        server = MailServer.at(settings.smtp_url.get_secret_value())
        mail = Mail(store, server, settings.mail_from, str(settings.public_url)).deliver
    return {"webhook": webhook, "mail": mail}


async def _deliver(store: Store, channel: Channel, delivery: _Delivery | None) -> None:
    """Work off one channel of the outbox. Any process queues for it; only here is it known what is wanted."""

    async def discard() -> None:
        if (count := await store.outbox.discard_untried(channel)) and channel == "mail":
            _log.warning("mail not sent, since GAITSTREAM_SMTP_URL is not set", extra={"mails": count})

    try:
        await every(1, channel, delivery or discard)
    finally:
        if not delivery:
            with suppress(Unavailable):
                await discard()


async def _estimate(
    settings: Settings, store: Store, pipeline: Pipeline, partitions: Collection[int] | None
) -> None:
    """Run the scheduler. A new model is first compared with the old, so that calibration carries over."""
    done = asyncio.Event()

    async def compare_once() -> None:
        if not done.is_set() and await store.results.model_versions():
            await compare_models(store, await asyncio.to_thread(load_models, settings.models_dir), partitions)
        done.set()

    async with running(every(30, "relearn", compare_once)):
        with suppress(TimeoutError):
            await asyncio.wait_for(done.wait(), _COMPARE_FIRST_S)
        await pipeline.scheduler.run()


async def prune(store: Store, retention_ms: int, partitions: Collection[int] | None) -> None:
    if blocks := await store.samples.prune(store.clock() - retention_ms, partitions):
        await store.database.reclaim()
        _log.info("pruned old samples", extra={"blocks": blocks})
