"""From model text to a `Formulation`: reading, parsing, names, constants and located errors."""
