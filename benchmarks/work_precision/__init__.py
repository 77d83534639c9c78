"""Error against time, for the h-p solver and its rivals. `fronts` has the method of the sweep."""
