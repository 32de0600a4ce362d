"""What to renew, and when: a life cycle for each component, within each year's budget."""
