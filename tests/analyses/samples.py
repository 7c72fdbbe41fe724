"""Portfolios whose answers can be checked by hand."""


def candidates(**finance):
    """Net gains are 40, 30, 25 and 5. With 100 to spend, A and C are best."""
    return {
        "finance": {"budget": 100, **finance},
        "projects": [
            {"id": "A", "cost": 60, "revenue": 100},
            {"id": "B", "cost": 50, "revenue": 80},
            {"id": "C", "cost": 40, "revenue": 65},
            {"id": "D", "cost": 45, "revenue": 50, "requires": ["A"]},
        ],
    }


def one_lab(**keys):
    """Two jobs of 3 periods share a lab, and are due by 4 and 5."""
    return {
        "finance": {"budget": 1000},
        "resources": [{"id": "lab", "capacity": 1}],
        "projects": [
            {"id": "alpha", "duration": 3, "cost": 10, "deadline": 4, "uses": {"lab": 1}},
            {"id": "beta", "duration": 3, "cost": 10, "deadline": 5, "uses": {"lab": 1}},
            {"id": "gamma", "duration": 2, "cost": 10, "deadline": 30, "uses": {"lab": 1}},
        ],
        **keys,
    }
