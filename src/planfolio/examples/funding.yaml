# A research call in the style of Arratia-Martinez et al. (2021). The figures are invented.
name: Research call
horizon: 4
objective: impact
resources:
  - {id: money, kind: fund, per_period: [260, 220, 200, 180]}   # what is unspent carries over
areas:
  - {id: health, allocation: {money: {min: 250}}}
  - {id: energy, allocation: {money: {min: 200, max: 500}}}
projects:
  - id: vaccine
    area: health
    impact: 9
    allocation: {money: {max: 420}}
    tasks:
      - {id: lab, duration: 2, weight: 3, splittable: true, uses: {money: {min: 50, max: 90}}}
      - {id: trial, duration: 2, weight: 4, after: [lab], uses: {money: {min: 70, max: 120}}}
      - {id: outreach, optional: true, uses: {money: {min: 20, max: 40}}}
  - id: screening
    area: health
    impact: 5
    tasks:
      - {id: study, duration: 3, splittable: true, uses: {money: {min: 40, max: 70}}}
  - id: battery
    area: energy
    impact: 8
    scope: partial
    tasks:
      - {id: cells, duration: 2, weight: 2, splittable: true, uses: {money: {min: 60, max: 100}}}
      - {id: pack, after: [cells], uses: {money: {min: 80, max: 130}}}
  - {id: grid, area: energy, impact: 4, duration: 2, uses: {money: {min: 45, max: 80, at_min: 0.6}}}
  - {id: hydrogen, area: energy, impact: 6, duration: 3, uses: {money: {min: 75, max: 110}}}
rules:
  - {projects: [battery, hydrogen], max: 1}
synergies:
  - {id: storage, members: [battery, grid], impact: 1.5}
  - {id: shared-lab, when: running, members: [vaccine/lab, screening], uses: {money: -15}}
