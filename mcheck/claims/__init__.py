"""From questions to claims for the engines, and from their outcomes to answers."""
