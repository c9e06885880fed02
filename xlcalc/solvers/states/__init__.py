"""Markov chains and stochastic Petri nets. Times are hours, and rates are per hour."""
