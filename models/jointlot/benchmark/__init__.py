"""Instances by solvers by methods by seeds."""
