"""A plain search beside the same in an earlier build of Stoa."""

import debian
import loading
import wrk
from daemon import Daemon
from files import Files
from options import Options
from report import Table, note, number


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
        figures = wrk.in_turns((ours, paths), (theirs, paths), options.rounds, options.seconds)
    cells = [f"{sum(map(len, stores.values())):,} offerings", *map(number, figures), "ratio 1"]
    return Table(["CPU per search, ms", "This build", "The earlier", "Ratio", "Target"], [cells])
