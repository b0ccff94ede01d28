"""Run by an installed gaitstream: a simulated walk gives one daily speed over HTTP and from a file."""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import numpy as np

from gaitstream.demo.gait import simulate
from gaitstream_client import Client, Stream

assert not find_spec("torch")
command = Path(sys.executable).with_name("gaitstream")
t_ms = 1_780_300_800_000 + 20 * np.arange(4500.0)
acc = simulate("phone", t_ms, speed_mps=1.1)["acc"].astype(float).round(2)

with TemporaryDirectory() as name:
    folder = Path(name)
    serve = [command, "serve", "--data-dir", folder, "--port", "0"]
    with subprocess.Popen(serve, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = next(json.loads(line)["url"] for line in server.stderr if '"listening"' in line)
            with Client(url, (folder / "admin-token").read_text()) as client:
                client.put_patient("p1", "UTC")
                client.send("p1", [Stream("phone", "acc", t_ms, acc)])
                client.wait_until_processed("p1")
                served = client.daily_speed("p1")["days"][-1]
            assert "gaitstream" in httpx.get(url).raise_for_status().text
        finally:
            server.terminate()

    np.savetxt(
        folder / "walk.csv", np.column_stack([t_ms, acc]), "%.2f", ",", header="time,x,y,z", comments=""
    )
    analyze = [command, "analyze", folder / "walk.csv", "--device", "phone", "--timezone", "UTC", "--json"]
    assert json.loads(subprocess.check_output(analyze))["days"] == [served]

assert abs(served["speed_mps"] - 1.1) < 0.2, served
print("The installed package does the main job.")
