"""Content checksums of the data that the leaderboards use. Scores on other data are not called official."""

KNOWN_CHECKSUMS = {
    ("entailmentbank-task1", "train"): "2de74734b1c8",
    ("entailmentbank-task1", "dev"): "79327ae70163",
    ("entailmentbank-task1", "test"): "6063e6d64325",
    ("entailmentbank-task2", "train"): "3729b8f3ebca",
    ("entailmentbank-task2", "dev"): "1d25bf577eaa",
    ("entailmentbank-task2", "test"): "31c989826816",
    ("entailmentbank-task3", "train"): "7167a52a7c43",
    ("entailmentbank-task3", "dev"): "ed3192b0f72d",
    ("entailmentbank-task3", "test"): "c81914ecdaa5",
    ("ruletaker-generated", "dev"): "3cbe28533abe",
    ("ruletaker-generated", "test"): "f0d6f9d38715",
    ("ruletaker-natlang", "dev"): "d0f25d58dd0d",
    ("ruletaker-birds-electricity", "test"): "c7df7599dd61",
}
