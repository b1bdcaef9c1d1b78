# The quick study: a few minutes on two cores. README.md, beside this file, explains each key.
settings:
  threads: 1
  time_limit: 60

references:
  - {strategy: relaxation, formulation: plain}
  - {strategy: auto, time_limit: 20}

experiments:
  - name: full size, one scenario
    systems: [A, B, C, D, E]
    trees: [[1, 1]]
    strategies:
      - {strategy: ud3, bound_only: true}

  - name: full size, four scenarios, with wind and a battery
    systems: [B-wind]
    trees: [[2, 2]]
    strategies:
      - {strategy: ud3, bound_only: true}
      - {strategy: auto, time_limit: 20}
    references: []  # Its plain relaxation takes as long as its schedule.

  - name: a UC instance file
    systems: [A-thermal.mod]
    trees: [[1, 1]]
    strategies: [auto]
    settings: {time_limit: 8}

  - name: short horizon, one scenario
    systems: [B]
    trees: [[1, 1]]
    hours: [[2, 1]]
    strategies:
      - {strategy: ud1, bound_only: true}
      - {strategy: ud2, bound_only: true}
      - {strategy: ud3, bound_only: true}
      - {strategy: ud2, bound_only: true, easy: false}
      - {strategy: ud3, bound_only: true, easy: false}

  - name: short horizon, two and four scenarios
    systems: [A]
    trees: [[1, 2], [2, 2]]
    hours: [[1, 1]]
    strategies:
      - {strategy: ud1, bound_only: true}
      - {strategy: ud2, bound_only: true}
      - {strategy: ud3, bound_only: true}
      - {strategy: sd, bound_only: true}
      - {strategy: ud3, bound_only: true, easy: false}
