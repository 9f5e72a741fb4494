"""Other tools' files and formulas. They are named and translated for a hint, and never accepted."""
