# The paper's study: 45 instances, with 165 strategy runs, 60 more without easy components, and
# 90 for reference. About 6 hours of solving on one core.
#   snakemake --cores 8 --configfile config/paper.yaml
settings:
  threads: 1
  time_limit: 120
  bound_only: true

references:
  # It is only the yardstick of gap2, and gives nothing unless it ends.
  - {strategy: relaxation, formulation: plain, time_limit: 900}
  - {strategy: auto, bound_only: false}

experiments:
  - name: V.A, easy components
    systems: &systems [A, B, C, D, E]
    volumes: &volumes [low, medium, high]
    trees: [[1, 1], [2, 2]]
    strategies:
      - ud2
      - ud3
      - {strategy: ud2, easy: false}
      - {strategy: ud3, easy: false}

  - name: V.B, deterministic instances
    systems: *systems
    volumes: *volumes
    trees: [[1, 1]]
    strategies: [ud1, ud2, ud3]

  - name: V.C, stochastic instances
    systems: *systems
    volumes: *volumes
    trees: [[2, 2], [3, 3]]
    strategies: [ud1, ud2, ud3, sd]
