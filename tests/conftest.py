import gc

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# The judges' schemas and the recordings are millions of objects, which each collection would visit.
gc.set_threshold(100_000)


def pytest_collection_modifyitems(items):
    """Files of a few long tests go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.parent.name not in ("release", "daemon"))


def pytest_make_parametrize_id(val, argname):
    """Octets make unreadable names, and compressed ones differ from one worker to the next."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and len(val) > 60) else None
