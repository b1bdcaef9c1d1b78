settings: {solver: highs, threads: 1, time_limit: 60}
references: []
rolls:
  next: {instance: case, run: extensive, after: 3, scenario: low, into: case}
experiments:
  - {systems: [case], strategies: [extensive], evaluate_on: [case]}
