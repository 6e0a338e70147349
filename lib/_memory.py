"""Keep large calculations within memory."""

import psutil


def fits_in_memory(n_values: float, request: str) -> None:
    """Refuse a result of `n_values` floats that would take over half of this computer's memory."""
    needed, total = 8 * n_values, psutil.virtual_memory().total
    if needed > total / 2:
        raise ValueError(
            f"{request} would need {needed / 1e9:,.1f} GB of memory, and this computer has "
            f"{total / 1e9:.1f} GB. Ask for less, or work in batches."
        )


def blocks(n_rows: int, width: int) -> list[slice]:
    """Cut rows into blocks, so that a temporary array of rows by `width` stays small."""
    size = max(1, 2**17 // width)
    return [slice(start, min(start + size, n_rows)) for start in range(0, n_rows, size)]
