"""How much one delivery may hold. All are far above what real files need."""

LARGEST_FILE = 500 * 2**20  # PostgreSQL holds at most 1 GB in a field.
LARGEST_UNPACKED = 2 * 2**30  # bytes, of all its files together
MOST_FILES = 20_000  # CONAGUA's whole archive has about 5,500.
DEEPEST_PACKING = 3  # as in a zip of gzip files
MOST_COLUMNS = 2_000
MOST_CELLS = 50_000_000  # of a workbook, counting the empty ones between them
