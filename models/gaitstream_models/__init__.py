"""Windows of samples to activity and speed. These modules are internal."""

import os

# Unless this is set before it loads, onnxruntime reports to its maker. A hub with patients calls no one.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
