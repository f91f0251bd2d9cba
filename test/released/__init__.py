"""What each release promised, one folder a release. See README.md."""

from pathlib import Path

import yaml

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/names.yaml"))
assert RELEASES


def frozen(release, name):
    return yaml.load((release / name).read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def lost(then, now, where=""):
    """What `then` has and `now` lacks or has changed. A mapping may gain keys, at any depth."""
    if isinstance(then, dict) and isinstance(now, dict):
        gone = [f"{where}/{key} is gone" for key in then if key not in now]
        pairs = [(key, then[key], now[key]) for key in then if key in now]
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        gone, pairs = [], zip(range(len(then)), then, now)
    else:
        return [] if then == now else [f"{where} was {then!r}, and is {now!r}"]
    return gone + [loss for key, old, new in pairs for loss in lost(old, new, f"{where}/{key}")]
