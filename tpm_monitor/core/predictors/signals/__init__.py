"""Predicting states of any dimension."""
