"""Tables that `aforo export` has too."""

from collections.abc import Iterator

from aforo.exports import EXPORTS, csv_chunks
from stations.api.tables import Table


class Exported(Table):
    withholds_from_keys = False  # Then a key's CSV is made of its JSON's rows.

    def columns(self) -> list[str]:
        return EXPORTS[self.name].columns.split(",")

    def csv(self) -> Iterator[str]:
        if self.key and self.withholds_from_keys:
            return super().csv()
        return csv_chunks(self.name, self.selection)
