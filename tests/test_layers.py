import subprocess
import sys

STATISTICS = "ageing, degradation, gamma_poisson, lifetimes, nhpp, rates, replacement"


def test_the_statistics_load_no_plotting_or_book_code():
    code = f"import sys; from lib import {STATISTICS}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, check=True, text=True
    )
    assert not {"matplotlib", "IPython", "lib.book", "lib.ledger"} & set(loaded.stdout.split())
