settings: {solver: highs}
references: [{strategy: relaxation, formulation: plain}]
stochastic_value: {strategy: extensive}
experiments:
  - {systems: [short-B], hours: [[1, 1]], trees: [[1, 2]], strategies: [extensive]}
