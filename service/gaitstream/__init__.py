"""Daily-life walking speed from a phone, a watch, a trunk sensor and shoes. These modules are internal."""
