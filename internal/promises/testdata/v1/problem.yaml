# Made up, to use every key of a problem file.
version: 1
start: 2026-09-01
horizon: 2026-09-30
budget: 20
network: {edges: talks.csv, direction: influences, normalize: true, scale: 0.1, format: edges, source: speaker, target: listener, weight: hours}
agents: people.csv
formats: {decimal: point, dates: day-first, encoding: utf-8}
recode:
  leaning: {left: -0.6, right: 0.2}
fill: {leaning: -0.2}
opinion: leaning
drift: -0.001
events:
  - {start: 2026-09-10, end: 2026-09-12, drift: {ann: -0.02}}
stubbornness: [0.01, 0, 0.02, 0]
channels:
  - {name: tv, gain: 0.02, audience: {region: [north]}, cost: 1.5, max_rate: [[0, 1], [2026-09-20, 2]], min_spend: 1, max_spend: 12}
  - {name: door, each: region, gain: response, cost: {price: 0.5, exponent: 0.8, per_agent: true}, max_rate: 0.5}
objective:
  type: sigmoid
  weight: turnout
  threshold: 0.05
  steepness: 6
  by: region
  seats: {north: 2, south: 3}
  sharpness: 10
  each: weight * tanh(x - threshold)
