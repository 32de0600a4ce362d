"""Upper bounds on what any portfolio within a budget can be worth."""
