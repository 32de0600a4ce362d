"""Figures, the report and the audit trail."""
