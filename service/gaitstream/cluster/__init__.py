"""The many-machine mode: NATS JetStream between API nodes and workers."""
