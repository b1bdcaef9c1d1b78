"""What evaluations found, in words and as a table."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from shuc.reporting.text import Table, figure_text


def evaluation_lines(figures: Mapping[str, Any]) -> list[str]:
    """`figures` are its dataset's attributes."""
    held = f"all decisions for {figures['held_hours']:g} h, and thermal commitment for "
    lines = [f"held           {held}{figures['committed_hours']:g} h"]
    lines.append(f"scenarios      {figures['scenarios']}")
    for word in ("infeasible", "unsolved"):
        if chance := figures[f"{word}_probability"]:
            lines.append(f"{word:<15}{chance:.1%} of the probability")
    if not math.isfinite(cost := figures["expected_cost"]):
        lines.append(f"expected cost  {'infinite' if cost == math.inf else 'unknown'}")
        if math.isfinite(figures["cost_if_solved"]):
            lines.append(f"  of the rest  {figures['cost_if_solved']:,.2f}")
        return lines

    def interval(low: float, high: float) -> str:
        if math.isnan(low + high):
            return ""
        return f"  ({100 * figures['confidence']:g}% interval: {low:,.2f} to {high:,.2f})"

    lines.append(f"expected cost  {cost:,.2f}{interval(figures['cost_low'], figures['cost_high'])}")
    if not math.isclose(given := figures["expected_given_cost"], cost, abs_tol=0.005):
        lines.append(f"  {given:,.2f} of it in the {figures['given_hours']:g} h that were given")
    if figures["cost_gap"] >= 0.005:
        lines.append(f"  solved exactly, it could be up to {figures['cost_gap']:,.2f} less")
    lines.append(
        f"unserved load  {figures['expected_unserved_mwh']:,.2f} MWh"
        + interval(figures["unserved_low_mwh"], figures["unserved_high_mwh"])
    )
    lines.append(f"  in scenarios with {figures['unserved_probability']:.1%} of the probability")
    return lines


def evaluation_table(rows: list[dict[str, Any]]) -> Table:
    """Each row has an instance, a run, a system, and an evaluation's attributes."""

    def between(low: float, high: float) -> str:
        return "–" if math.isnan(low + high) else f"{figure_text(low)} to {figure_text(high)}"

    shown = [
        {
            "Instance": row["instance"],
            "Run": row["run"],
            "Scenarios of": row["system"],
            "Expected cost": figure_text(row["expected_cost"]).replace("inf", "infinite"),
            "95% interval": between(row["cost_low"], row["cost_high"]),
            "Unserved MWh": figure_text(row["expected_unserved_mwh"]),
            "Its interval": between(row["unserved_low_mwh"], row["unserved_high_mwh"]),
            "Infeasible": f"{row['infeasible_probability']:.1%}",
        }
        for row in rows
    ]
    caption = (
        "Each run's first stage and shared commitment are held, and the rest is solved for each "
        "scenario. The cost's interval also spans the gaps of those solves."
    )
    return Table("Schedules on unseen scenarios", caption, pd.DataFrame(rows), pd.DataFrame(shown))
