"""A plain search beside the same in an earlier build of Stoa.

The two take turns many times, a second each. A machine whose speed varies then slows both alike.
"""

import statistics

import debian
import loading
import wrk
from daemon import Daemon
from files import Files
from options import Options
from report import Table, note, number
from scenarios.speed import WARM_UP_SECONDS


def run(options: Options) -> Table:
    if options.earlier is None:
        raise SystemExit("the scenario `earlier` needs --earlier PATH")
    original = debian.stores(options.inputs)
    stores, paths = debian.repeated(original, options.times), list(map(Daemon.search_path, debian.queries(original)))
    with Files() as files, Daemon(options.stoa) as ours, Daemon(options.earlier) as theirs:
        for daemon in (ours, theirs):
            note(f"earlier: loading {daemon.binary}")
            loading.into_stoa(daemon, files, stores)
            daemon.cpu_seconds_once_idle()
            wrk.run(daemon, paths, WARM_UP_SECONDS)
        turns = [[wrk.run(daemon, paths, 1).cpu_ms for daemon in (ours, theirs)] for _ in range(options.seconds)]
    medians = [statistics.median(each) for each in zip(*turns, strict=True)]
    ratio = statistics.median(now / before for now, before in turns)
    cells = [f"{sum(map(len, stores.values())):,} offerings", *map(number, (*medians, ratio)), "ratio 1"]
    return Table(["CPU per search, ms", "This build", "The earlier", "Median ratio", "Target"], [cells])
