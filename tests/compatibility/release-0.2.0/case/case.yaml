first_stage_hours: 1
reserve_fraction: 0.1
reserve_shortfall_cost: 200
surplus_cost: 100
deficit_cost: 1000
shortfall_cost: 0
cost_cuts: 10
shared_commitment_hours: 2
