"""Results as files: CSV with its data dictionary, FHIR, and the archive of one patient."""
