"""Takes a state apart and puts it together, as docs/stored-states.md describes its bytes."""

import numpy as np


def to_words(state):
    """All but the checksum."""
    return np.frombuffer(state, np.uint64)[:-1].copy()


def sealed(words):
    checksum = 0
    for word in words.tolist():
        product = (checksum ^ word) * 0x9E3779B97F4A7C15 % 2**64
        checksum = (product << 31 | product >> 33) % 2**64
    return words.tobytes() + np.uint64(checksum).tobytes()


def to_records(state):
    words, records = to_words(state)[2:], {}
    while len(words):
        length = int(words[0])
        start = 2 + -(-length // 8)
        end = start + int(words[start - 1])
        records[words[1:start].tobytes()[:length].decode()] = words[start:end]
        words = words[end:]
    return records


def from_records(records):
    parts = [b"ravine\0\0", np.uint64(2).tobytes()]
    for name, payload in records.items():
        padded = name.encode().ljust(-(-len(name) // 8) * 8, b"\0")
        parts += [np.uint64(len(name)), padded, np.uint64(len(payload)), payload]
    return sealed(np.frombuffer(b"".join(parts), np.uint64))
