# From polls to a plan: half a year of weekly polls and spending give the gains.
#
# The town, its 45 voters, the polls and the spending are made up. Try:
#
#   ocp calibrate --polls polls.csv --history history.csv --by age --fit-drift --out fitted.yaml
#   ocp solve fitted.yaml
#   ocp solve survey.yaml

version: 1
start: 2026-09-01       # the campaign to plan begins on the day of the last poll
horizon: 63
budget: 150             # in thousands, as in history.csv

network:
  edges: talks.csv      # who talks politics with whom, and how many times a week
  scale: 0.005
agents: voters.csv

channels:
  - {name: tv, cost: 3, max_spend: 90}
  - {name: online, cost: 2}
  - {name: mail, cost: 1}

objective:
  type: sigmoid         # expected votes
  weight: turnout
  steepness: 6
