"""Running planfolio beside a peer, with equal time and cores."""
