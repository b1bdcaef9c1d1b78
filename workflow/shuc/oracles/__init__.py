"""The subproblems of the decompositions: a thermal DP, hydro vertices, and any LP or MILP."""
