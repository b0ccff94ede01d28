"""Coverage-guided fuzzing of one decoder. It needs `pip install atheris`. From the project's root:

python -m tests.fuzz.fuzz TARGET -max_total_time=60

TARGET is json_batch, packed_batch, sensor_logger, packets, file, logger or container.
Other arguments go to libFuzzer.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["gaitstream", "gaitstream_bridge", "gaitstream_client"]):
    from tests.fuzz import targets
    from tests.fuzz.seeds import SEEDS

if __name__ == "__main__":
    program, name, *flags = sys.argv
    warnings.simplefilter("error", RuntimeWarning)
    corpus = Path(tempfile.gettempdir(), f"gaitstream-fuzz-{name}")
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(SEEDS[name]):
        (corpus / f"seed-{number}").write_bytes(seed)
    atheris.Setup(
        [program, str(corpus), f"-artifact_prefix={corpus}-", "-timeout=10", *flags], getattr(targets, name)
    )
    atheris.Fuzz()
