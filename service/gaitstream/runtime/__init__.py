"""The parts put together as a running hub, API node or worker, with its background tasks."""
