"""Delivery schedules on a basic period (Wulandari 2018)."""
