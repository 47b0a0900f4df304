"""How a run's processor time grows with its sessions, at ten nodes a session.

python benchmarks/sessions.py
"""

import statistics
import time

from crvideo.launch import run

SIZES = (25, 50, 100, 200)
REPEATS = 3


def seconds(sessions: int) -> float:
    start = time.process_time()
    run("multihop", {"topology.nodes": 10 * sessions, "sessions.count": sessions, "gops": 1}, processes=1)
    return time.process_time() - start


def main() -> None:
    seconds(SIZES[0])  # the first run pays for imports
    # The sizes alternate, so that a change in the machine's load hits all alike.
    rounds = [[seconds(sessions) for sessions in SIZES] for _ in range(REPEATS)]
    times = [statistics.median(column) for column in zip(*rounds)]
    print("sessions  seconds  time a session, over the smallest run's")
    for sessions, taken in zip(SIZES, times):
        print(f"{sessions:>8}{taken:>9.1f}{taken / sessions / (times[0] / SIZES[0]):>7.2f}")


if __name__ == "__main__":
    main()
