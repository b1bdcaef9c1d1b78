# The comparison of paper.yaml on a horizon of 1 + 1 hours, where the MILP oracles are small.
#   snakemake --cores 8 --configfile config/paper-short.yaml
settings:
  threads: 1
  time_limit: 120
  bound_only: true

references:
  - {strategy: relaxation, formulation: plain}
  - {strategy: auto, bound_only: false}

experiments:
  - name: V.A, easy components
    systems: &systems [A, B, C, D, E]
    volumes: &volumes [low, medium, high]
    trees: [[1, 1], [2, 2]]
    hours: &hours [[1, 1]]
    strategies:
      - ud2
      - ud3
      - {strategy: ud2, easy: false}
      - {strategy: ud3, easy: false}

  - name: V.B, deterministic instances
    systems: *systems
    volumes: *volumes
    trees: [[1, 1]]
    hours: *hours
    strategies: [ud1, ud2, ud3]

  - name: V.C, stochastic instances
    systems: *systems
    volumes: *volumes
    trees: [[2, 2], [3, 3]]
    hours: *hours
    # The horizon cannot be shorter, and SD still needs minutes on nine scenarios.
    strategies: [ud1, ud2, ud3, {strategy: sd, time_limit: 600}]
