"""Where the repository is. Dask's workers import this, so it stays light."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
