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
opinion: {ann: -0.407211227113, bob: -0.370229241666, cy: -0.321152154008, "007": -0.235311214494}
drift: {ann: -0.0048180543213, bob: -0.001, cy: 0.000492783482159, "007": -0.001}
events:
  - {start: 2026-09-10, end: 2026-09-12, drift: {ann: -0.02}}
stubbornness: [0.01, 0, 0.02, 0]
channels:
  - {name: tv, gain: {ann: 0.0362969006473, bob: 0.0328327701273}, audience: {region: [north]}, cost: 1.5, max_rate: [[0, 1], [2026-09-20, 2]], min_spend: 1, max_spend: 12}
  - {name: door, each: region, gain: {ann: 0.0606308183702, bob: 0.0149973267303, cy: 0.0539202866933, "007": 0.0447874136733}, cost: {price: 0.5, exponent: 0.8, per_agent: true}, max_rate: 0.5}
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
  degrees_of_freedom: 49.56
  by: id
  channels:
    tv:
      gain: 0.02
      groups:
        ann: 1.81484503236 0.526307 9999999
        bob: 1.64163850636 1.1036 -620202 9999999
    door:
      gain: response
      groups:
        ann: 2.02102727901 0.564747 -1652004 3835284 9999999
        bob: 1.49973267303 1.33816 -1015355 455015 949091 9999999
        cy: 1.34800716733 0.794803 109555 626398 -2216423 1552409 9999999
        "007": 0.895748273466 0.701238 -812669 263786 -305297 1219937 -2635614 9999999
