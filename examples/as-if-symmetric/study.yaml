# A study of what is lost by planning as if a directed graph were symmetric.
#
# Each run makes two plans: the best for the true graph, and the best for a graph in which
# each pair sways one another by the mean of their two weights. Both are valued on the true
# graph. The first command is a quick look; the second is the whole study.
#
#   ocp study --set replicates=5 --out quick
#   ocp study

version: 1
title: The cost of planning as if influence were mutual
seed: 1
replicates: 200             # runs for each point of the grid

problem:                    # as in a problem file, whose name will do instead
  horizon: 5
  budget: 10                # enough to run about 2 channels throughout
  channels:
    - each: segment         # a channel for each segment, drawn below
      cost: {price: 0.2, per_agent: true}
  objective:
    type: linear
    weight: turnout

graph:
  family: preferential-attachment
  agents: 60
  degree: 4                 # the mean number of neighbours

values:                     # columns of the agents table, drawn anew for each replicate
  segment: {choice: [a, b, c, d, e, f, g, h, i, j, k, l]}
  turnout: {uniform: [0, 1]}

grid:                       # every combination is run
  graph.one_way: [0, 0.2, 0.4, 0.6, 0.8, 1]   # the share of edges that keep one direction only
  graph.arrows: [random, downhill]            # downhill: from earlier agents, the hubs, to later ones

extras: [symmetric_plan]

plot:
  x: graph.one_way
  y: [symmetric_loss]
