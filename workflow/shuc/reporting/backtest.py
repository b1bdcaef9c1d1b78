"""A back-test's days as a table for people."""

import pandas as pd


def backtest_table(rows: pd.DataFrame) -> str:
    """`rows` have a day, a plan, its realised cost and unserved load, and its solve's gap."""
    plans = rows.plan.unique().tolist()
    cost, unserved, gap = (
        rows.pivot(index="day", columns="plan", values=name)[plans].astype(float)
        for name in ("cost", "unserved_mwh", "gap")
    )
    cost.loc["All"] = cost.sum()
    unserved.loc["All"] = unserved.sum()
    gap.loc["All"] = gap.max(skipna=False)
    headings = ["Day", *(plan.capitalize() for plan in plans), "Saved", "Unserved, MWh", "Gaps"]
    lines = [headings, ["---"] * len(headings)]
    for day, paid in cost.iterrows():
        saved = paid.forecast - paid.stochastic
        share = f" ({saved / abs(paid.forecast):z.1%})" if paid.forecast else ""
        cells = [str(day), *(f"{each:z,.0f}" for each in paid), f"{saved:z,.0f}{share}"]
        cells.append(", ".join(f"{each:z.1f}" for each in unserved.loc[[day]].iloc[0]))
        cells.append(", ".join(f"{each:.2%}" for each in gap.loc[[day]].iloc[0]))
        lines.append(cells)
    table = "".join(f"| {' | '.join(cells)} |\n" for cells in lines)
    return (
        f"{table}\nRealised costs. Saved is the forecast's less the stochastic plan's, and shows "
        "nothing where it is within the gaps. The last two columns have the plans in that order.\n"
    )
