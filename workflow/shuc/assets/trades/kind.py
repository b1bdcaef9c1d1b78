"""Trades, as a kind of asset."""

from types import ModuleType

from shuc.assets.kind import Kind, deferred
from shuc.assets.trades import reading, results
from shuc.assets.trades.columns import TradeInput, TradeSchedule


def _rows() -> ModuleType:
    from shuc.assets.trades import rows

    return rows


TRADES = Kind(
    input=TradeInput,
    schedule=TradeSchedule,
    layouts=reading.LAYOUTS,
    **deferred(_rows, "add_rows", "supply", "decode", "conflicts"),
    read=reading.read_trades,
    fleet=results.trade_fleet,
    sections={"Trades": results.trade_blocks},
    first_stage=results.FIRST_STAGE,
)
