"""The parts of differential_study.py."""
