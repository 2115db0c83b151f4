import subprocess
import sys

SCRIPT = """
import resource
from smlc.daemon.open_files import allow_connections
resource.setrlimit(resource.RLIMIT_NOFILE, (64, 1000))
print(allow_connections(500), allow_connections(5000), *resource.getrlimit(resource.RLIMIT_NOFILE))
"""


def test_the_soft_limit_is_raised_and_the_room_that_it_leaves_is_told():
    output = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, check=True).stdout
    assert output.split() == [b"500", b"744", b"1000", b"1000"]
