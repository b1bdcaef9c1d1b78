"""Solves a fan of very many scenarios with one commitment, and builds no model of them all."""
