"""Submissions, reported figures, tables, plots and the site."""
