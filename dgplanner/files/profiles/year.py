"""Readings at any step laid onto the 8,760 hours from 1 January, 00:00."""

from dataclasses import dataclass

import numpy as np

from dgplanner.arrays import Bools, Floats, Ints
from dgplanner.errors import InputError
from dgplanner.files.profiles.stamps import DAY_MINUTES
from dgplanner.planning.profiles import HOURS
from dgplanner.wording import counted

_YEAR_MINUTES = 60 * HOURS
_LEAP_DAY = 59  # days of the year before 29 February
# The counts of readings that make a year with no time stamps, with their days and minutes apart.
WHOLE_YEARS = {
    days * DAY_MINUTES // step: (days, step) for days in (365, 366) for step in (60, 30, 15, 10, 5)
}
_FARTHEST_ZONE_MINUTES = 14 * 60
_CLOCK_CHANGE_MONTHS = frozenset({2, 3, 4, 8, 9, 10, 11})
_LEAP_DAY_NOTE = "29 February is left out, so that the year has 8,760 hours."


@dataclass(frozen=True)
class Times:
    """When each reading was taken, by the file's own clock."""

    minutes: Ints  # since 1970
    utc_offsets: Ints | None  # in minutes, if every stamp has one


def hours_in_order(values: Floats, notes: list[str]) -> Floats | None:
    """The hours of readings with no time stamps; None if they are not as many as a year has."""
    if len(values) not in WHOLE_YEARS:
        return None
    days, step = WHOLE_YEARS[len(values)]
    notes.append(
        f"With no dates, the values are taken as {step} minutes apart, from 1 January, 00:00."
    )
    by_day = values.reshape(days, -1)
    if days == 366:
        by_day = np.delete(by_day, _LEAP_DAY, axis=0)
        notes.append(_LEAP_DAY_NOTE)
    return _averaged(by_day, step, notes)


def hours_by_time(values: Floats, times: Times, rows: Ints, notes: list[str]) -> Floats:
    """The hours of stamped readings, in any order. `rows` are their row numbers, for messages."""
    if times.minutes[0] > times.minutes[-1]:  # newest first, which swaps a repeated hour too
        values, rows = values[::-1], rows[::-1]
        offsets = None if times.utc_offsets is None else times.utc_offsets[::-1]
        times = Times(times.minutes[::-1], offsets)
    step = _step(times.minutes)
    minutes = _at_interval_starts(_on_one_clock(times, step, notes), times, step, notes)
    into_year, kept = _into_year(minutes, step, notes)
    if len(minutes) * step > _YEAR_MINUTES + 2 * DAY_MINUTES:
        raise InputError(
            f"the values run from {_shown(minutes.min())} to {_shown(minutes.max())}, and are "
            f"{len(minutes):,} where a year has {_YEAR_MINUTES // step:,}. Keep one year."
        )
    slots = into_year[kept] // step
    _check_each_slot_once(slots, step, times.minutes[kept], rows[kept])
    if np.ptp(minutes) > _YEAR_MINUTES + 2 * DAY_MINUTES:
        notes.append("The dates come from several years, and are joined as one.")
    if slots[0]:
        notes.append(
            "The values do not start on 1 January at 00:00. Each is put at its own date, "
            "so the profile runs from January to December."
        )
    return _averaged(values[kept][np.argsort(slots)], step, notes)


def _averaged(values: Floats, step: int, notes: list[str]) -> Floats:
    if step < 60:
        notes.append(f"The {step}-minute values are averaged to hours.")
    return values.reshape(HOURS, -1).mean(axis=1)


def _step(minutes: Ints) -> int:
    gaps, counts = np.unique(np.diff(np.unique(minutes)), return_counts=True)
    if not gaps.size:
        raise InputError(f"the only time is {_shown(minutes[0])}. A profile needs a whole year.")
    step = int(gaps[counts.argmax()])
    if 60 % step:
        raise InputError(
            f"the values are {step:,} minutes apart. A profile needs one for every hour, "
            "half-hour or quarter-hour of a year."
        )
    return step


def _on_one_clock(times: Times, step: int, notes: list[str]) -> Ints:
    """Undo summer time. Every reading is kept, so the year's energy is unchanged."""
    minutes = times.minutes
    ahead = _clock_changes(minutes, step) if times.utc_offsets is None else times.utc_offsets
    if ahead.min() == ahead.max():
        return minutes
    notes.append("The clocks change during the year. All times are put on January's clock.")
    return minutes - ahead + ahead[_month(minutes).argmin()]


def _clock_changes(minutes: Ints, step: int) -> Ints:
    """How far ahead the clock is, if one night skips an hour and another repeats one."""
    distinct, first, counts = np.unique(minutes, return_index=True, return_counts=True)
    twice = distinct[counts > 1]
    before_skips = distinct[:-1][np.diff(distinct) == step + 60]
    before_skips = before_skips[_may_be_clock_change(before_skips)]
    whole_hour = len(twice) == 60 // step and twice[-1] - twice[0] == 60 - step
    if not (whole_hour and len(before_skips) and _may_be_clock_change(twice).all()):
        return np.zeros_like(minutes)
    other_season = before_skips[np.abs(before_skips - twice[0]) > 60 * DAY_MINUTES]
    if not other_season.size:
        return np.zeros_like(minutes)
    second_time = np.ones(len(minutes), dtype=bool)
    second_time[first] = False
    return 60 * (minutes > other_season[0]) - 60 * (second_time | (minutes > twice[-1]))


def _may_be_clock_change(minutes: Ints) -> Bools:
    at_night = (minutes + 120) % DAY_MINUTES <= 6 * 60  # from 22:00 to 04:00
    return at_night & np.isin(_month(minutes), list(_CLOCK_CHANGE_MONTHS))


def _at_interval_starts(minutes: Ints, times: Times, step: int, notes: list[str]) -> Ints:
    first = int(minutes.min())
    new_year = int(_converted(_converted(np.array(first + DAY_MINUTES), "m", "Y"), "Y", "m"))
    # A year that starts in summer time starts at midnight by its own clock only.
    if times.minutes.min() % DAY_MINUTES == step:
        notes.append("The first time is not midnight, so each is taken as its interval's end.")
        return minutes - step
    in_utc = times.utc_offsets is not None and not times.utc_offsets.any()
    if in_utc and step <= abs(first - new_year) <= _FARTHEST_ZONE_MINUTES:
        notes.append(f"The first time, {_shown(first)} UTC, is taken as local midnight.")
        return minutes - first + new_year
    if in_utc:
        notes.append("The times are UTC, and are not moved to local time.")
    return minutes


def _into_year(minutes: Ints, step: int, notes: list[str]) -> tuple[Ints, Bools]:
    """Minutes since New Year in a year of 365 days, and which readings belong to that year."""
    years = _converted(minutes, "m", "Y")
    into_year = minutes - _converted(years, "Y", "m")
    leap = _converted(years + 1, "Y", "D") - _converted(years, "Y", "D") == 366
    day = into_year // DAY_MINUTES
    kept = ~(leap & (day == _LEAP_DAY))
    if not kept.all():
        if years.min() == years.max() and len(minutes) * step == _YEAR_MINUTES > into_year.max():
            notes.append("The values end on 30 December of a leap year: all 365 days are kept.")
            return into_year, np.ones_like(kept)
        notes.append(_LEAP_DAY_NOTE)
    into_year = into_year - DAY_MINUTES * (leap & (day > _LEAP_DAY))
    first, last = minutes.argmin(), minutes.argmax()
    if into_year[first] == into_year[last] and kept.sum() * step == _YEAR_MINUTES + step:
        notes.append(f"The last value, at {_shown(minutes[last])}, begins a new year: left out.")
        kept[last] = False
    return into_year, kept


def _check_each_slot_once(slots: Ints, step: int, minutes: Ints, rows: Ints) -> None:
    wanted = _YEAR_MINUTES // step
    counts = np.bincount(slots, minlength=wanted)
    complaints = []
    if (repeated := np.flatnonzero(counts > 1)).size:
        one, other = np.flatnonzero(slots == repeated[0])[:2]
        complaints.append(
            f"rows {rows[one]} ({_shown(minutes[one])}) and {rows[other]} "
            f"({_shown(minutes[other])}) repeat the same time of the year"
        )
    if missing := int((counts == 0).sum()):
        complaints.append(
            f"{_first_gap(slots, wanted, step, minutes, rows)}; of the {wanted:,} values "
            f"that a year needs, {missing:,} {'is' if missing == 1 else 'are'} missing"
        )
    if complaints:
        raise InputError(f"{', and '.join(complaints)}.")


def _first_gap(slots: Ints, wanted: int, step: int, minutes: Ints, rows: Ints) -> str:
    if not slots.size:
        return "there is only 29 February"
    order = np.argsort(minutes, kind="stable")
    skipped = (np.diff(slots[order]) - 1) % wanted
    # A clock change may put neighbours by the clock up to an hour out of order.
    present = np.isin((slots[order][:-1] + 1) % wanted, slots)
    for at in np.flatnonzero((skipped > 0) & (skipped < wanted - 1) & ~present)[:1]:
        before, after = order[at], order[at + 1]
        return (
            f"there is a gap of {counted(int(skipped[at]), 'value')} from "
            f"{_shown(minutes[before] + step)}, between rows {rows[before]} and {rows[after]}"
        )
    return (
        f"the {len(slots):,} values run only from {_shown(minutes.min())} "
        f"to {_shown(minutes.max())}"
    )


def _converted(counts: Ints, unit: str, new_unit: str) -> Ints:
    """From one of numpy's calendar units since 1970 to another, rounding down."""
    return counts.astype(f"datetime64[{unit}]").astype(f"datetime64[{new_unit}]").astype(np.int64)


def _month(minutes: Ints) -> Ints:
    return _converted(minutes, "m", "M") % 12 + 1


def _shown(minute: int | np.int64) -> str:
    return str(np.datetime64(int(minute), "m")).replace("T", " ")
