# Made-up names that other programs would take for markup, formulas or commands.
start: 2026-09-01
horizon: 20
budget: 40
agents: ["<img src=x>", "=2+2", "Ирина", "007", "a,\"b\"", "\e[2J"]
network:
  edges: [["<img src=x>", "=2+2", 0.2], ["=2+2", "Ирина", 0.1], ["Ирина", "007", 0.2], ["007", "a,\"b\"", 0.1]]
opinion: -0.3
stubbornness: 0.05
channels:
  - {name: "<script>alert(1)</script>", gain: [0.1, 0, 0, 0, 0, 0]}
  - {name: "=1+1", gain: [0, 0.1, 0, 0, 0, 0], cost: {exponent: 0.7}}
  - {name: "電視", gain: [0, 0, 0.1, 0, 0, 0], max_rate: [[0, 0.5], [20, 2]]}
  - {name: "'-تلفزيون, \"new\"", gain: [0, 0, 0, 0.1, 0, 0]}
  - {name: "007", gain: [0, 0, 0, 0, 0.1, 0]}
  - {name: "@SUM(A1) & <b>", gain: [0, 0, 0, 0, 0, 0.1]}
objective: {type: sigmoid, steepness: 3}
