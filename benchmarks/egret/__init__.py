"""The strongest open MILP of thermal commitment: Egret's tight model, on HiGHS."""
