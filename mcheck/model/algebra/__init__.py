"""The transition systems of Stevens (2012): their constraints, composition and restriction."""
