"""Damage to a file's text, and what must come of reading it."""

from hypothesis import strategies as st

from dgplanner.errors import DgplannerError
from dgplanner.loadflow import Grid, solve_flow


@st.composite
def damaged(draw, text, scraps):
    """The text with a few short runs cut out or replaced by scraps."""
    chance = draw(st.randoms(use_true_random=True))
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(text))
        end = start + chance.choice([0, 1, 1, 2, 5, 40])
        text = text[:start] + chance.choice(["", *scraps]) + text[end:]
    return text


def assert_solved_or_refused(read):
    try:
        flow = solve_flow(Grid(read().feeder))
    except DgplannerError as error:
        assert str(error).strip()
    else:
        assert flow.vmin_pu > 0
