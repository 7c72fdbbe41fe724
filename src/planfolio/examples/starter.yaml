# A portfolio to edit into your own. Run it with: planfolio solve starter.yaml
name: Plant upgrades
currency: kEUR

# Time is counted in periods from 0. With a calendar, any time may be a date.
calendar: {start: 2027-01-01, period: month}
horizon: 12              # all work is finished by then

objective: npv           # or makespan, cost, impact, ...; a list gives priorities

finance:
  discount_rate: 8%/year
  capital: 200           # cash may never fall below 0; leave it out for no such rule

resources:
  - {id: crew, capacity: 6, unit_cost: 2}   # 6 people, each costing 2 a period

projects:
  - id: boiler
    due: 2027-06-30      # soft: each period late costs the penalty. `deadline` is hard
    late_penalty: 10
    revenue: 240         # received when the project is complete
    tasks:
      - {id: design, duration: 2, cost: 20, uses: {crew: 2}}
      - id: build
        after: [design]
        modes:           # the plan picks one
          - {id: own, duration: 4, cost: 60, uses: {crew: 4}}
          - {id: contractor, duration: 3, cost: 130}

  - id: solar
    revenue: 260
    tasks:
      - {id: permit, duration: 1, cost: 5}
      - id: install
        after: [{task: permit, lag: 2}]     # two periods' wait for the answer
        duration: 3
        cost: 150
        uses: {crew: 3}

  # A project without tasks is its own single task.
  - id: lighting
    select: required     # or excluded; under npv a project is optional by default
    duration: 1
    cost: 15
    revenue: 40
    uses: {crew: 2}

  - {id: canteen, duration: 2, cost: 70, revenue: 75, uses: {crew: 3}}
