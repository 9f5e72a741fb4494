"""When things can happen: every event that any data could give in one beat, with its range of times."""
