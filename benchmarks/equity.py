"""A divisor index of 500 stocks over 5,000 days, beside bt, vectorbt and py-beacon-kit.

usage: python -m benchmarks.equity [--no-peers]

The work is an equal-weight price index on simulated closes, rebalanced on each quarter's first NYSE session.
Every timing is CPU time from data already in the library's own form to the whole series of levels. Ours covers
`calculate` and `.levels`; it leaves out the checks and the daily files, for which the others have no counterpart.
The peers run in .venv-peers, which is made with pip on first use. Exits 1 if a level differs or a target is missed.
"""

import argparse
import subprocess
import sys
import tempfile
import time
import timeit
import venv
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import closemark
from closemark.base.arrays import to_day
from closemark.calendars.sessions import Calendar

HERE = Path(__file__).resolve().parent
PEERS = ("vectorbt", "py-beacon-kit", "bt")
FASTER_THAN_PEERS, FULL_OVER_PLAIN, SAME_LEVEL = 30, 4, 1e-9
PLAIN = {
    **{"id": "EQUAL", "method": "divisor", "currency": "USD", "calendar": "XNYS"},
    **{"base_date": "2005-01-03", "base_level": 1000, "weighting": {"scheme": "equal"}},
    "rebalance": {"months": [1, 4, 7, 10], "day": "first"},
}
FULL = PLAIN | {
    "variants": ["price", "gross", "net"],
    "withholding": {"US": "30%"},
    "weighting": {"scheme": "market_cap", "cap": "3%"},
}


def simulated(stocks: int, length: int) -> dict[str, pd.DataFrame]:
    """Wide closes, share counts of very different sizes, and a dividend a quarter from every stock."""
    rng = np.random.default_rng(1)
    days = Calendar.named("XNYS").days(to_day("2005-01-03"), to_day("2025-12-31"))[:length]
    ids = np.array([f"S{number:03}" for number in range(stocks)])
    closes = 50 * np.exp(rng.normal(2e-4, 0.015, (length, stocks)).cumsum(axis=0))
    rows, columns = np.nonzero((np.arange(length)[:, None] + rng.integers(0, 63, stocks)) % 63 == 0)
    dividends = {"date": days[rows], "id": ids[columns], "type": "dividend", "amount": closes[rows, columns] / 200}
    return {
        "prices": pd.DataFrame(closes, pd.DatetimeIndex(days), ids),
        "reference": pd.DataFrame({"id": ids, "country": "US", "shares": rng.lognormal(18, 1, stocks).round()}),
        "actions": pd.DataFrame(dividends),
    }


def seconds(work: Callable[[], object], runs: int) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=runs))


def timed(label: str, keys: dict[str, object], data: closemark.MarketData) -> float:
    definition = closemark.definition_from(keys)
    first, best = (seconds(lambda: closemark.calculate(definition, data).levels, runs) for runs in (1, 15))
    print(f"{label:<58}{1e3 * best:9.1f} ms   (first run {1e3 * first:.1f} ms)")
    return best


def peers_python() -> Path:
    folder = HERE.parent / ".venv-peers"
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    if not folder.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "-r", HERE / "peers-requirements.txt"], check=True)
    return python


def against_peers(closes: pd.DataFrame, ours: closemark.Result, our_seconds: float) -> float:
    """How many times slower the fastest of them is."""
    python, ratios = peers_python(), []
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "input.npz"), Path(folder, "output.npz")
        dates = {"days": ours.days, "rebalances": ours.usage.rebalance_days}
        np.savez(source, closes=closes.to_numpy(), ids=np.array(closes.columns, str), **dates)
        for peer in PEERS:
            subprocess.run([python, HERE / "peers.py", peer, source, target], check=True)
            with np.load(target) as answer:
                levels, taken = answer["levels"], float(answer["seconds"])
            gap = np.abs(1000 * levels / levels[0] / ours.levels["level"].to_numpy() - 1).max()
            ratios.append(taken / our_seconds)
            print(f"{peer:<58}{1e3 * taken:9.1f} ms   ({ratios[-1]:.0f} times ours; levels within {gap:.0e})")
            if not gap <= SAME_LEVEL:
                sys.exit(f"The levels of {peer} differ from ours by more than {SAME_LEVEL}.")
    return min(ratios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--no-peers", action="store_true", help="time Closemark alone")
    with_peers = not parser.parse_args().no_peers
    frames = simulated(500, 5000)
    loading = seconds(lambda: closemark.MarketData(frames["prices"], reference=frames["reference"]), 3)
    print(f"{'MarketData from the wide frame (in no other timing)':<58}{1e3 * loading:9.1f} ms")
    data = closemark.MarketData(frames["prices"], reference=frames["reference"])
    plain = timed("500 × 5,000, equal weight", PLAIN, data)
    full = timed("500 × 5,000, capped, dividends, three variants", FULL, closemark.MarketData(**frames))
    small = closemark.MarketData(**simulated(50, 2520))
    timed("50 × 2,520, capped, dividends, three variants", FULL, small)
    verdicts = {f"the full index takes {full / plain:.1f} times the plain one": full / plain <= FULL_OVER_PLAIN}
    if with_peers:
        ratio = against_peers(frames["prices"], closemark.calculate(closemark.definition_from(PLAIN), data), plain)
        verdicts[f"the fastest peer takes {ratio:.0f} times as long"] = ratio >= FASTER_THAN_PEERS
    for verdict, met in verdicts.items():
        print(f"{'met' if met else 'MISSED'}: {verdict}")
    sys.exit(not all(verdicts.values()))


if __name__ == "__main__":
    main()
