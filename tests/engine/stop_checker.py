"""Checks a schedule against a project's own rows, minute by minute. It shares no code with the scheduler."""

from collections import Counter
from datetime import UTC, timedelta
from zoneinfo import ZoneInfo

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def listed(text):
    return [name.strip() for name in text.split(";") if name.strip()]


def people_of(row):
    people = Counter({row.crew: row.people} if row.crew else {})
    for entry in listed(row.also_needs):
        count, _, name = entry.partition(" ")
        people[name if count.isdigit() else entry] += int(count) if count.isdigit() else 1
    return people


def is_at_work(crew, moment):
    """Whether a shift that began today or yesterday covers the minute that the clock shows."""
    days = []
    for entry in listed(crew.days) or ["Mon-Sun"]:
        first, last = DAYS.index(entry[:3]), DAYS.index(entry[-3:])
        days += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
    for shift in listed(crew.shift) or ["00:00-24:00"]:
        begins, ends = (int(time[:2]) * 60 + int(time[3:]) for time in shift.split("-"))
        for days_ago in (0, 1):
            minute = moment.hour * 60 + moment.minute + 1440 * days_ago
            if (moment.weekday() - days_ago) % 7 in days and begins <= minute < ends + 1440 * (ends <= begins):
                return True
    return False


class Break:
    """The break before a mission of a project in hours. Time passes in steps of some `minutes`."""

    def __init__(self, project, study, mission, minutes=30):
        self.project = project
        self.mission = mission
        self.row = study.missions[mission - 1]
        self.steps_an_hour = 60 // minutes
        self.crews = {crew.name: crew for crew in project.crews}
        self._at_work = {}

    def steps(self, hours):
        assert abs(hours * self.steps_an_hour - round(hours * self.steps_an_hour)) < 1e-6
        return round(hours * self.steps_an_hour)

    def works(self, name, step):
        crew = self.crews[name]
        if not (crew.shift or crew.days):
            return True
        if (name, step) not in self._at_work:
            zone = ZoneInfo(self.project.time_zone or "UTC")
            moment = self.row.date.replace(tzinfo=zone).astimezone(UTC) + timedelta(hours=step / self.steps_an_hour)
            self._at_work[name, step] = is_at_work(crew, moment.astimezone(zone))
        return self._at_work[name, step]

    def finish(self, row, step):
        left = self.steps(row.duration)
        crews = list(people_of(row))
        while left:
            left -= all(self.works(name, step) for name in crews)
            step += 1
        return step

    def action(self, component, name):
        rows = [row for row in self.project.actions if row.name == name and row.component in (component, "*")]
        return max(rows, key=lambda row: row.component != "*")

    def jobs(self, actions):
        """The rows of all jobs of the break by (component, name), given those pairs of its actions."""
        jobs = {pair: self.action(*pair) for pair in actions}
        while True:
            named = {name for row in jobs.values() for name in listed(f"{row.after};{row.before}")}
            has_plain_job = any(not getattr(row, "phase", "") for row in jobs.values())
            more = {
                ("", row.name): row
                for row in self.project.work
                if row.name in named
                or (row.phase and has_plain_job)
                or (row.must_do and (row.when == self.mission if row.when else self.row.break_before != 0))
            }
            if more.keys() <= jobs.keys():
                return jobs
            jobs |= more

    @staticmethod
    def links(jobs):
        pairs = [(("", name), key) for key, row in jobs.items() for name in listed(row.after)]
        pairs += [(key, ("", name)) for key, row in jobs.items() for name in listed(row.before)]
        ranks = {key: ["run-down", "", "start-up"].index(getattr(row, "phase", "")) for key, row in jobs.items()}
        phased = [key for key in jobs if ranks[key] != 1]
        return pairs + [
            (a, b) for one in phased for other in jobs for a, b in ((one, other), (other, one)) if ranks[a] < ranks[b]
        ]

    def holds(self, key, row):
        """An action with no crew takes the one person of a crew with no name."""
        return people_of(row) + Counter({"": bool(key[0]) and not row.crew})

    def size(self, name):
        return self.crews[name].people if name else 1

    def price(self, row):
        return row.cost + row.duration * sum(self.crews[name].hourly_rate * n for name, n in people_of(row).items())

    def faults(self, starts):
        """What is wrong with the starts, in hours, of some jobs. Also sets the `finishes`."""
        jobs = self.jobs([key for key in starts if key[0]])
        if jobs.keys() != starts.keys():
            return [f"wrong jobs: {jobs.keys() ^ starts.keys()}"]
        begins = {key: self.steps(start) for key, start in starts.items()}
        ends = {key: self.finish(row, begins[key]) for key, row in jobs.items()}
        self.finishes = {key: end / self.steps_an_hour for key, end in ends.items()}
        faults = [f"{second} before {first}" for first, second in self.links(jobs) if begins[second] < ends[first]]
        held = Counter()
        for key, row in jobs.items():
            for name, people in self.holds(key, row).items():
                for step in range(begins[key], ends[key]):
                    held[name, step] += people
        faults += [f"{name} overloaded at step {step}" for (name, step), n in held.items() if n > self.size(name)]
        if self.row.break_before is not None and max(self.finishes.values(), default=0) > self.row.break_before:
            faults.append("overruns")
        return faults

    def shortest(self, actions):
        """The least length in hours, by trying every order of the jobs that keeps the links."""
        jobs = self.jobs(actions)
        links = self.links(jobs)
        best = [10**6]

        def place(ends, held):
            if max(ends.values(), default=0) >= best[0]:
                return
            if len(ends) == len(jobs):
                best[0] = max(ends.values(), default=0)
            for key, row in jobs.items():
                earlier = [first for first, second in links if second == key]
                if key not in ends and all(first in ends for first in earlier):
                    start = max((ends[first] for first in earlier), default=0)
                    while True:
                        span = range(start, self.finish(row, start))
                        taken = Counter({(name, step): n for name, n in self.holds(key, row).items() for step in span})
                        if all(held[place] + n <= self.size(place[0]) for place, n in taken.items()):
                            break
                        start += 1
                    place(ends | {key: span.stop}, held + taken)

        place({}, Counter())
        return best[0] / self.steps_an_hour


def assert_workable(project, study, evaluation, minutes=30):
    """Every break of an evaluated plan keeps the logic, and has the finishes and the length that were reported."""
    for use in evaluation.breaks:
        own = {(job.component, job.action): job for job in evaluation.all_work if job.when == use.mission}
        stop = Break(project, study, use.mission, minutes)
        assert stop.faults({key: job.start for key, job in own.items()}) == []
        assert all(abs(stop.finishes[key] - job.finish) < 1e-6 for key, job in own.items())
        assert abs(use.used - max(stop.finishes.values(), default=0)) < 1e-6
