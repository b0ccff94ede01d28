"""SQLite and PostgreSQL behind one interface, and the commits that writers share."""
