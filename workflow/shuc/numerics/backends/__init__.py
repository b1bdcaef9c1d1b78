"""HiGHS and Gurobi, and the child processes that take large solves."""
