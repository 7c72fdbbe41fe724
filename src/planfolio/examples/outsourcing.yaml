# Product development in the style of Viswanathan, Karimi and Sundaramoorthy. The figures are invented.
name: Development pipeline
horizon: 16
objective: npv
finance: {discount_rate: 0.01, compounding: continuous}
resources:
  - {id: chemists, capacity: {0: 4, 6: 3, 10: 5}, unit_cost: 1}
  - {id: pilot-plant, capacity: 1, unit_cost: 3}
projects:
  - id: coating
    revenue: 150
    due: 9
    late_penalty: [{after: 0, rate: 4}, {after: 3, rate: 12}]
    tasks:
      - {id: formula, duration: 3, cost: 10, uses: {chemists: 3}}
      - id: scale-up
        after: [formula]
        modes:
          - {id: own, duration: 4, cost: 12, uses: {chemists: 1, pilot-plant: 1}}
          - {id: contractor, duration: 3, cost: 55}
      - {id: approval, duration: 2, cost: 6, after: [scale-up], uses: {chemists: 1}}
  - id: adhesive
    revenue: 130
    due: 8
    late_penalty: [{after: 0, rate: 6}, {after: 2, rate: 15}]
    tasks:
      - id: formula
        modes:
          - {id: own, duration: 3, cost: 8, uses: {chemists: 2}}
          - {id: contractor, duration: 2, cost: 28}
      - id: scale-up
        after: [formula]
        modes:
          - {id: own, duration: 4, cost: 10, uses: {chemists: 1, pilot-plant: 1}}
          - {id: contractor, duration: 4, cost: 48}
  - id: sealant
    requires: [adhesive]
    release: 4
    revenue: 70
    tasks:
      - {id: formula, duration: 2, cost: 9, uses: {chemists: 2}}
      - {id: scale-up, duration: 3, cost: 14, after: [{task: formula, max_lag: 2}], uses: {pilot-plant: 1}}
  - {id: licence, excludes: [coating], duration: 2, cost: 20, revenue: 75}
