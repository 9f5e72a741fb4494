"""The circuit as Boolean logic with one step a beat, in which each race is a question about times."""
