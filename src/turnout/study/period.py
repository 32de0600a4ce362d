"""Chooses a study's period from a timetable's calendar.

Feeds thin out at their ends, where only some operators have published, and may hold stray days far from the rest.
A day is *full* if it has at least half the trains of the busiest day that falls on the same day of the week.
"""

from bisect import bisect_left
from collections.abc import Mapping
from datetime import date, timedelta

YEAR, WEEK = 365, 7
FULL_DAY_SHARE = 0.5
MOST_TRAINS = 1_000_000  # Each is a row of the table `trains`. A national feed has as many in a month.


def full_period(trains: Mapping[date, int], today: date) -> tuple[date, date]:
    """The first and last full day of the year that has the most of them. Of equal years, that nearest to today.

    A large feed gets less than a year. Less than a year is cut to whole weeks, so that weekends weigh as they should.
    """
    busiest = [0] * WEEK
    for day, count in trains.items():
        busiest[day.weekday()] = max(busiest[day.weekday()], count)
    full = sorted(day for day, count in trains.items() if count and count >= FULL_DAY_SHARE * busiest[day.weekday()])
    longest = min(YEAR, WEEK * max(1, MOST_TRAINS // sum(busiest)))
    numbers = [day.toordinal() for day in full]
    firsts = [bisect_left(numbers, number - longest + 1) for number in numbers]
    last = max(range(len(full)), key=lambda last: (last - firsts[last], -abs(full[last] - today)))
    start, end = full[firsts[last]], full[last]
    days = (end - start).days + 1
    return start, end - timedelta(days % WEEK if WEEK < days < YEAR else 0)
