# A study of the paper's figure: bounds on switches, and the switches really used.
#
# Eshghi et al. draw 1,000 connected random graphs of each size, put a channel on one
# agent, and give the objective uniform random weights. They state no density, horizon
# or budget, so those are ours. The first command is a quick look; the second takes minutes.
#
#   ocp study --set replicates=10 --out quick
#   ocp study

version: 1
title: Bounds on the switches of a channel that reaches one agent
seed: 1
replicates: 1000            # runs for each point of the grid

problem:                    # as in a problem file, whose name will do instead
  horizon: 1
  budget: 0.5               # enough to run for half of the time
  channels:
    - name: first-agent
      gain: {1: 1}          # random graphs number their agents from 1
  objective:
    type: linear
    weight: importance      # drawn below

graph:
  family: erdos-renyi
  probability: 0.2
  connected: true

values:                     # a column of the agents table, drawn anew for each replicate
  importance: {uniform: [0, 1]}

grid:
  graph.agents: [10, 20, 40, 60, 80, 100, 120, 140, 160, 180, 200]

extras: [printed_bound]     # bound 2(b) as the paper prints it

plot:
  x: graph.agents
  y:
    - [switch_bound_sign_changes, switches, printed_bound]   # these share a panel
    - switch_bound_modes
  largest: true
