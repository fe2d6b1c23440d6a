# The paper's seven agents: spread the message early, then target.
#
# The weights, gains, horizon and budget are those of the example in Eshghi et al.,
# "Spread, Then Target, and Advertise in Waves". The edges are made up. Try:
#
#   ocp solve
#   ocp solve --objective sigmoid --plot plan.svg

version: 1
horizon: 10     # the deadline, in any unit of time
budget: 11      # the most to spend on all channels together

network:
  # Who talks to whom: [a, b], or [a, b, weight]. A file's name will do instead.
  edges: [[1, 2], [1, 3], [2, 3], [2, 4], [3, 5], [4, 6], [5, 6], [6, 7]]

agents: [1, 2, 3, 4, 5, 6, 7]   # the order of the lists below
opinion: -1.5                   # where everyone starts

# A channel's gain says how fast it moves each agent's opinion at its full rate.
# These two cost 1 for each unit of time; "cost" and "max_rate" change that.
channels:
  - name: broad                 # moves the group most, but misses agent 4
    gain: [1, -1, 1, 0, 1, 0, 0]
  - name: targeted              # reaches agent 4, who matters most
    gain: [-1, 1, 0, 1, 0, 0, 0]

objective:
  type: linear                  # the weighted sum of the final opinions
  weight: [0.03, 0.02, 0.1, 1, 0.06, 0.07, 0.01]   # how likely each is to vote
  # With "type: sigmoid" the objective counts expected votes instead:
  threshold: 1                  # the opinion at which a vote is a toss-up
  steepness: 4                  # how sharply the vote turns there
