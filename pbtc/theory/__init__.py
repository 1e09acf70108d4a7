"""Young diagrams, closed forms and dense definitions, independent of the compiler."""
