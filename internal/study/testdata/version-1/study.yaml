# A made-up study that uses every key of version 1.
version: 1
title: Every key
seed: 12
replicates: 2
problem:
  horizon: 2
  budget: 1
  opinion: lean
  stubbornness: firm
  drift: calm
  channels:
    - {name: tv, gain: reach, audience: {owner: 1}}
    - {each: region, gain: zeal}
  objective: {weight: turnout}
graph:
  agents: 12
  connected: true
  weight: {uniform: [0.5, 1.5]}
  degree: 4
  rewire: 0.2
  blocks: 2
  within: 0.7
  between: 0.1
  rooted: true
  one_way: 0.3
  arrows: downhill
values:
  lean: {normal: [0, 1]}
  firm: {exponential: 0.1}
  calm: 0.01
  reach: {lognormal: [0, 0.5]}
  owner: {bernoulli: 0.8}
  region: {choice: {north: 2, south: 1}}
  zeal: {choice: [0.5, 1]}
  turnout: {beta: [2, 2]}
solver: {method: auto, costate: auto, starts: 2, max_switches: 50, gap: 0.01, time_limit: 1h}
grid:
  graph.family: [erdos-renyi, preferential-attachment, small-world, blocks, dag]
  budget: {from: 1, to: 2, step: 1}
extras: [printed_bound, symmetric_plan, channel_spend]
plot: {x: graph.family, y: [[lift, symmetric_lift], spend.tv], largest: true}
