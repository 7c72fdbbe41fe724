"""Portfolios and results as workbooks and CSV."""
