"""Times lookups in blocks that the child has kept.

    python benchmark.py ARCHIVE
"""

import random
import statistics
import sys
import time

import protzip

KEYS = 2000


def main(path):
    with protzip.Archive(path) as archive:
        start = time.perf_counter()
        ids = [record.id for record in archive]
        seconds = time.perf_counter() - start
        print(f"iteration: {len(ids)} records in {seconds:.2f} s")

        keys = random.Random(1).choices(ids, k=KEYS)
        archive.get_many(keys)  # decodes the blocks
        times = []
        for key in keys:
            start = time.perf_counter()
            archive[key]
            times.append(1000 * (time.perf_counter() - start))
    print(
        f"a key in a kept block: median {statistics.median(times):.3f} ms, "
        f"mean {statistics.mean(times):.3f} ms, "
        f"99th percentile {statistics.quantiles(times, n=100)[-1]:.3f} ms"
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
