# Made up, to use every key of a study file.
version: 1
title: A sample
seed: 3
replicates: 2
problem:
  horizon: 2
  budget: 1
  channels: [{name: ad, gain: response}]
  objective: {weight: turnout}
graph: {family: small-world, agents: 12, degree: 4, rewire: 0.2, connected: true, weight: {uniform: [0.1, 0.5]}, arrows: downhill}
values:
  turnout: {beta: [2, 2]}
  response: {normal: [0.5, 0.5]}
grid:
  budget: {from: 0.5, to: 1, step: 0.5}
  graph.one_way: [0, 1]
solver: {method: auto, costate: matrix-free, starts: 4, time_limit: 1h}
extras: [channel_spend, symmetric_plan, printed_bound]
plot: {x: budget, y: [lift, spend.ad], largest: true}
