"""Which configurations one ingestion job reads."""

import math
import statistics
from collections.abc import Sequence
from itertools import pairwise

from gpdlib.statistics.configurations import position, streams

FEW, MANY = 16, 200  # batches in one set
WORTH_A_JOB = 200  # megabytes


def batch_labels(labels: Sequence[str], size: int, megabytes: float = math.inf) -> dict[str, list[str]]:
    """Batches are fixed ranges of configuration numbers, so a new configuration touches only its own.

    Their width is a power of two that follows the stream's stride, which its first few configurations fix. It doubles
    where the batches would be too many for the `megabytes` of the whole set.
    """
    batches: dict[str, list[str]] = {}
    most = int(min(max(megabytes / WORTH_A_JOB, FEW), MANY))
    for stream, chain in streams(labels).items():
        numbers = [position(label)[1] for label in chain]
        stride = statistics.median_low([b - a for a, b in pairwise(numbers[:10])] or [1])
        width = 1 << (stride * size - 1).bit_length()
        while len({number // width for number in numbers}) > max(most * len(chain) // len(labels), 8):
            width *= 2
        for label, number in zip(chain, numbers, strict=True):
            batches.setdefault(f"{stream}{number // width * width}-{(number // width + 1) * width - 1}", []).append(
                label
            )
    return batches
