class TrainingError(Exception):
    """Something the user can put right, said in one sentence."""
