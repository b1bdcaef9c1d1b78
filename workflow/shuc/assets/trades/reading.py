"""Trades from a case's table."""

from shuc.assets.case import Case
from shuc.assets.trades.columns import TradeInput, Trades
from shuc.tables.layout import layout_of

LAYOUTS = (layout_of(Trades),)


def read_trades(case: Case) -> TradeInput:
    table = case.table("trades")
    return TradeInput(trades=table.read(Trades, bus=case.buses_of(table)))
