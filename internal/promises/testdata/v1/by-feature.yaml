# Written by ocp calibrate, from problem.yaml, polls.csv and history.csv.
# The gains are fitted, and the opinions are those at the last poll, 2026-09-01.
version: 1
start: 2026-09-01
horizon: 2026-09-30
budget: 20
network: {edges: /moved/talks.csv, direction: influences, normalize: true, scale: 0.1, format: edges, source: speaker, target: listener, weight: hours}
agents: /moved/people.csv
formats: {decimal: point, dates: day-first, encoding: utf-8}
recode:
  leaning: {left: -0.6, right: 0.2}
fill: {leaning: -0.2}
opinion: {ann: -0.393818653116, bob: -0.354631058391, cy: -0.303437684789, "007": -0.233799063002}
drift: {ann: -0.0051995760655, bob: -0.001, cy: 0.000489630751613, "007": -0.001}
events:
  - {start: 2026-09-10, end: 2026-09-12, drift: {ann: -0.02}}
stubbornness: [0.01, 0, 0.02, 0]
channels:
  - {name: tv, gain: {ann: 0.0359146447111, bob: 0.0350744684524}, audience: {region: [north]}, cost: 1.5, max_rate: [[0, 1], [2026-09-20, 2]], min_spend: 1, max_spend: 12}
  - {name: door, each: region, gain: {ann: 0.0718019485623, bob: 0.0094134404665, cy: 0.0570144850495, "007": 0.0228662983531}, cost: {price: 0.5, exponent: 0.8, per_agent: true}, max_rate: 0.5}
objective:
  type: sigmoid
  weight: turnout
  threshold: 0.05
  steepness: 6
  by: region
  seats: {north: 2, south: 3}
  sharpness: 10
  each: weight * tanh(x - threshold)
calibration:
  # Each row is an estimate, its error, and that error's weights on independent sources.
  version: 1
  degrees_of_freedom: 19.44
  channels:
    tv:
      gain: 0.02
      all: 1.66970579675 3.28978 9999999
      features:
        turnout: 0.140029376447 3.76465 -9999999 1328167
    door:
      gain: response
      all: -1.96276443087 1.78081 -2084223 -841232 9999999
      features:
        turnout: 4.84018079587 2.3889 2985915 770825 -9999999 1699509
