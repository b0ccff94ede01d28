"""The Prometheus metrics that `/metrics` shows. No label ever holds a patient's id."""

from typing import NamedTuple

from prometheus_client import Counter, Gauge, Histogram


class PoolMetrics(NamedTuple):
    running: Gauge
    lost: Counter


def _pool(name: str, job: str) -> PoolMetrics:
    return PoolMetrics(
        Gauge(f"gaitstream_{name}_processes", f"Processes that {job}."),
        Counter(f"gaitstream_lost_{name}_processes", f"Processes that {job}, and died or hung."),
    )


REQUESTS = Counter("gaitstream_requests", "Requests answered.", ["route", "status"])
BATCH_SECONDS = Histogram("gaitstream_batch_seconds", "From a batch's headers to its acknowledgement.")
BATCH_BYTES = Counter("gaitstream_batch_bytes", "Bytes of accepted batches, as stored.")
WINDOWS = Counter("gaitstream_windows", "Windows given to the models.")
FAILED_WINDOWS = Counter("gaitstream_failed_windows", "Windows that a model or the log failed on.")
STRETCHES = Counter("gaitstream_stretches", "Runs of windows read from the sample log.", ["source"])
ROUND_SECONDS = Histogram("gaitstream_round_seconds", "From taking jobs to storing their results.")
QUEUED_JOBS = Gauge("gaitstream_queued_jobs", "Blocks whose windows wait for the models.", ["lane"])
BUFFERED_PATIENTS = Gauge("gaitstream_buffered_patients", "Patients who sent a batch in the last minute.")
MODEL_PROCESSES = _pool("model", "run the models")
DECODER_PROCESSES = _pool("decoder", "decode batches")
PARTITIONS = Gauge("gaitstream_partitions", "Partitions that this worker holds.")
MAILS = Counter("gaitstream_mails", "Attempts to send a mail.", ["outcome"])
WEBHOOKS = Counter("gaitstream_webhooks", "Attempts to deliver a webhook.", ["outcome"])
