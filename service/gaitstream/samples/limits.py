"""The stated limits on a batch. Each is well above real use."""

MAX_BODY_BYTES = 16 * 2**20  # before and after decompression
MAX_STREAMS = 64
MAX_SAMPLES = 1_000_000
MAX_PRESSURE_CELLS = 16
MAX_RATE_HZ = 1000  # phones that are asked for 500 Hz deliver a little more
MAX_SPAN_MS = 24 * 3_600_000
MAX_AHEAD_MS = 5 * 60_000  # room for a collector's clock to run fast
EARLIEST_MS = 1_262_304_000_000  # 2010: no clock that counts from boot, or in seconds, gets this far
MAX_SOURCE_CHARS = 200
LATEST_MS = 4_102_444_800_000  # 2100: a later time is in another unit, whatever the date is
