"""Daily-life walking speed from a phone, a watch and sensor shoes. The modules here are internal."""
