import os

from hypothesis import HealthCheck, settings

# No test may reach a real Bluetooth adapter, or read the developer's own settings.
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/nonexistent/gaitstream-test-bus"
for name in [name for name in os.environ if name.startswith("GAITSTREAM_")]:
    del os.environ[name]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
