# Plan a four-station network. From the project's root:  pyomo solve examples/ring4.yaml
model:
  filename: models/network.py
  options:
    network: models/ring4.json
    plan: plan.json
transform:
  - telenet.lagrangian
solvers:
  - solver name: lagrangian
    options:
      time_limit: 30
runtime:
  stream output: true
