"""From a traffic table or from real trains to services."""
