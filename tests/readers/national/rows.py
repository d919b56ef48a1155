import pandas as pd

from tests.readers.reading import read


def rows(content, *columns, **options):
    """The values that are not missing, as sorted tuples with their times as text."""
    table = read(content, **options).observations.dropna(subset="value")
    table["time"] = pd.to_datetime(table["time"], unit="s").dt.strftime("%Y-%m-%d %H:%M")
    names = columns or ("station", "variable", "period", "sensor", "time", "clock", "value")
    return sorted(table[list(names)].itertuples(index=False, name=None))


def reasons(content, **options):
    return [(problem.line, problem.reason) for problem in read(content, **options).problems]
