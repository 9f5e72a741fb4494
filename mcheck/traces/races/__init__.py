"""Finds the race that decides a verdict, and confirms it by replaying it the other way round."""
