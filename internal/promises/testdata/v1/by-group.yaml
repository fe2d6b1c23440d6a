# Written by ocp calibrate, from problem.yaml, polls.csv and history.csv.
# The gains are fitted, and the opinions are those at the last poll, 2026-09-01.
version: 1
start: 2026-09-01
horizon: 2026-09-30
budget: 20
network: {edges: /moved/talks.csv, direction: influences, normalize: true, scale: 0.0276764908585, format: edges, source: speaker, target: listener, weight: hours}
agents: /moved/people.csv
formats: {decimal: point, dates: day-first, encoding: utf-8}
recode:
  leaning: {left: -0.6, right: 0.2}
fill: {leaning: -0.2}
opinion: {ann: -0.332975957842, bob: -0.224871723385, cy: -0.197703431931, "007": -0.139265578081}
drift: {ann: 0.000264564122274, bob: 0.00543099844711, cy: 0.00339982078523, "007": 0.00543099844711}
events:
  - {start: 2026-09-10, end: 2026-09-12, drift: {ann: -0.02}}
stubbornness: [0.01, 0, 0.02, 0]
channels:
  - {name: tv, gain: 0.0211448809749, audience: {region: [north]}, cost: 1.5, max_rate: [[0, 1], [2026-09-20, 2]], min_spend: 1, max_spend: 12}
  - {name: door, each: region, gain: {ann: 0.0389586497319, bob: 0.0129862165773, cy: 0.0101807608277, "007": 0.0127259510347}, cost: {price: 0.5, exponent: 0.8, per_agent: true}, max_rate: 0.5}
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
  degrees_of_freedom: 18.16
  by: region
  channels:
    tv:
      gain: 0.02
      groups:
        north: 1.05724404874 0.317064 9999999
    door:
      gain: response
      groups:
        north: 1.29862165773 0.8175 -1164146 9999999
        south: 0.254519020693 0.233134 2017152 1463181 9999999
  drift: 0.00643099844711 0.00173235 -3463421 -9999999 -5492406 8904805
  scale: 0.276764908585 0.451148 1479874 1378887 59362 959068 9999999
