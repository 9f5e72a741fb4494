"""From a circuit to its transition table: composing, clustering and minimising."""
