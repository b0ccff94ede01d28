"""The Prometheus metrics that `/metrics` shows. No label ever holds a patient's id."""

from prometheus_client import Counter, Gauge, Histogram

REQUESTS = Counter("gaitstream_requests", "Requests answered.", ["route", "status"])
BATCH_SECONDS = Histogram("gaitstream_batch_seconds", "From a batch's headers to its acknowledgement.")
BATCH_BYTES = Counter("gaitstream_batch_bytes", "Bytes of accepted batches, as stored.")
WINDOWS = Counter("gaitstream_windows", "Windows given to the models.")
FAILED_WINDOWS = Counter("gaitstream_failed_windows", "Windows that a model or the log failed on.")
STRETCHES = Counter("gaitstream_stretches", "Runs of windows, by where their samples came from.", ["source"])
ROUND_SECONDS = Histogram("gaitstream_round_seconds", "From taking jobs to storing their results.")
QUEUED_JOBS = Gauge("gaitstream_queued_jobs", "Blocks whose windows wait for the models.", ["lane"])
BUFFERED_PATIENTS = Gauge("gaitstream_buffered_patients", "Patients with ring buffers in memory.")
MODEL_PROCESSES = Gauge("gaitstream_model_processes", "Processes that run the models.")
LOST_MODEL_PROCESSES = Counter("gaitstream_lost_model_processes", "Model processes that died or hung.")
PARTITIONS = Gauge("gaitstream_partitions", "Partitions that this worker holds.")
MAILS = Counter("gaitstream_mails", "Attempts to send a mail.", ["outcome"])
WEBHOOKS = Counter("gaitstream_webhooks", "Attempts to deliver a webhook.", ["outcome"])
