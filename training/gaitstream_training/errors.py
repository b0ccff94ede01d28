"""The errors that training reports to its user."""


class TrainingError(Exception):
    """Something the user can put right, said in one sentence."""


class TooLittleData(TrainingError):
    """The recordings at hand can train no device."""
