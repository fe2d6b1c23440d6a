# A directed hierarchy: win the leaders first, and the front line last.
#
# A made-up firm wants its staff to adopt a tool. Influence runs one way, down the
# chain of command, so what the director hears reaches everyone, but slowly. Try:
#
#   ocp solve
#   ocp compare

version: 1
horizon: 12     # weeks
budget: 14

network:
  direction: influences         # in [a, b, weight], a sways b and not the reverse
  edges:
    - [director, sales-head, 0.5]
    - [director, plant-head, 0.5]
    - [sales-head, north-lead, 0.5]
    - [sales-head, south-lead, 0.5]
    - [plant-head, shift-lead, 0.5]
    - [north-lead, rep-1, 0.5]
    - [north-lead, rep-2, 0.5]
    - [south-lead, rep-3, 0.5]
    - [south-lead, rep-4, 0.5]
    - [shift-lead, fitter-1, 0.5]
    - [shift-lead, fitter-2, 0.5]

opinion: -1     # everyone starts out doubtful

# A map gives a value to the agents it names, and 0 to the rest.
channels:
  - name: briefings
    gain: {director: 0.3}
    cost: 2                     # for each week at the full rate
  - name: workshops
    gain: {sales-head: 0.3, plant-head: 0.3}
  - name: coaching
    gain: {north-lead: 0.25, south-lead: 0.25, shift-lead: 0.25}
  - name: newsletter
    gain: {rep-1: 0.15, rep-2: 0.15, rep-3: 0.15, rep-4: 0.15, fitter-1: 0.15, fitter-2: 0.15}

objective:
  type: linear
  # Only those who would use the tool count.
  weight: {rep-1: 1, rep-2: 1, rep-3: 1, rep-4: 1, fitter-1: 1, fitter-2: 1}
  threshold: 0                  # these two serve "--objective sigmoid"
  steepness: 3
