"""A sheet for each component, which the report, `turnout explain` and `Model.explain` all show."""
