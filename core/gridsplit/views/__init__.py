"""Figures, tables and exports: plain functions of results."""
