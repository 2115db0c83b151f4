"""`python -m smlc.rrlp.schema NAME…` parses the modules of these schemas again."""

import sys

from ..per.schema import regenerate

if __name__ == "__main__":
    for name in sys.argv[1:] or ["rrlp"]:
        regenerate(name)
