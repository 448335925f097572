"""Evaluating the syntax tree's expressions: scopes, generators and functions."""
