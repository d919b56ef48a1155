import sys

from qc.reference import reference

sys.stdout.buffer.write(reference().encode())
