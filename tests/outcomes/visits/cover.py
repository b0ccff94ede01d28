"""How often a change's interval holds the truth. `python -m tests.outcomes.visits.cover` prints that."""

import numpy as np

from gaitstream.outcomes.visits.change import WALKS
from gaitstream.outcomes.visits.intervals import change_half_width, sample_of
from tests.outcomes.alerts.real_series import LEAST_WORN_STEPS, by_person

FEWEST_DAYS, WEEKS_APART = 3, range(1, 13)
DECLINING = 105, 108, 111  # people with ALS, whose true change is not known


def cover(pairs, true_change=0.0, least_sd=0.0):
    samples = [(sample_of(then, least_sd), sample_of(now, least_sd)) for then, now in pairs]
    return np.mean([abs(b.median - a.median - true_change) <= change_half_width(a, b) for a, b in samples])


def simulated(days=(7, 7), sds_mps=(0.08, 0.08), correlation=0.0, freedom=1000, patients=2000):
    """The cover of a fall of 0.1 m/s, in patients who each have their own speed and offset."""
    random = np.random.default_rng(0)
    level_mps, visits = random.normal(1.0, 0.2, (patients, 1)), []
    for count, sd_mps, change_mps in zip(days, sds_mps, (0, -0.1), strict=True):
        noise = random.standard_t(freedom, (patients, count))
        for day in range(1, count):
            noise[:, day] = correlation * noise[:, day - 1] + np.sqrt(1 - correlation**2) * noise[:, day]
        visits.append((level_mps + change_mps + sd_mps * noise).tolist())
    return cover(zip(*visits, strict=True), -0.1)


def simulated_counts(walks_a_day):
    """The cover of no change between two weeks. The median of a small count moves in whole steps."""
    weeks = np.random.default_rng(0).poisson(walks_a_day, (2000, 2, 7)).tolist()
    return cover(weeks, least_sd=WALKS.least_sd)


SIMULATIONS = {
    "7 days each": {},
    "3 days each": {"days": (3, 3)},
    "14 days each": {"days": (14, 14)},
    "7 days, then 3 that vary twice as much": {"days": (7, 3), "sds_mps": (0.08, 0.16)},
    "Stray days": {"freedom": 5},
    "Days correlated by 0.2": {"correlation": 0.2},
}


def pairs_of_visits(people, length_days, apart):
    """Each person's periods with enough days, in pairs that lie so many periods apart."""
    for days in people:
        periods = {}
        for day, value in days.items():
            periods.setdefault(day // length_days, []).append(value)
        full = {number: values for number, values in periods.items() if len(values) >= FEWEST_DAYS}
        yield from ((full[n], full[n + gap]) for n in full for gap in apart if n + gap in full)


def weeks_of_steps(apart=WEEKS_APART):
    people = by_person("steps.csv", "steps").values()
    worn = [{day: steps for day, steps in days.items() if steps >= LEAST_WORN_STEPS} for days in people]
    return list(pairs_of_visits(worn, 7, apart))


def fortnights_of_speed(apart=(1, 2)):
    """Speed was measured about twice a week, so a visit takes a fortnight."""
    people = by_person("als_home.csv", "speed_mps")
    return list(pairs_of_visits([days for id, days in people.items() if id not in DECLINING], 14, apart))


if __name__ == "__main__":
    for name, options in SIMULATIONS.items():
        print(f"Simulated. {name}: {simulated(**options):.1%}")
    print(f"Simulated. Days correlated by 0.4: {simulated(correlation=0.4):.1%}")
    for walks in 1, 4, 30:
        print(f"Simulated. {walks} walks a day: {simulated_counts(walks):.1%}")
    for name, pairs in {
        "Steps, 1 to 12 weeks apart": weeks_of_steps(),
        "Steps, 4 to 12 weeks apart": weeks_of_steps(range(4, 13)),
        "Speed, up to a month apart": fortnights_of_speed(),
        "Speed, further apart": fortnights_of_speed(range(3, 14)),
    }.items():
        print(f"{name}: {cover(pairs):.1%} of {len(pairs)} pairs")
