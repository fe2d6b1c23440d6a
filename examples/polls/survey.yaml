# The same made-up town with no polls: the gains are read off survey questions.

version: 1
start: 2026-09-01
horizon: 63
budget: 150

network:
  edges: talks.csv
  scale: 0.005
agents: voters.csv
opinion: -0.3

recode:                 # how far a day at the full rate is thought to move those who gave each answer
  watches_tv: {never: 0, sometimes: 0.005, daily: 0.012}
  age: {young: 0.01, middle: 0.004, old: 0}

channels:
  - {name: tv, cost: 3, max_spend: 90, gain: watches_tv}
  - {name: online, cost: 2, gain: age}
  - {name: mail, cost: 1, gain: 0.001}

objective:
  type: sigmoid
  weight: turnout
  steepness: 6
