from tasks.outcomes import Turn


def follow_up(turn: Turn) -> None:
    pass
