"""Helpers that know nothing about knapsacks, for every layer above.

An argument passes through the first four in order:

1. `foreign`: reads the tables and columns of pandas, Arrow and polars.
2. `labels`: matches values to items by their labels, or checks that their orders agree.
3. `checks`: turns arguments into clean arrays and numbers, or says what is wrong.
4. `units`: counts real numbers in whole units, for the core.

The others stand alone.

- `types`: the names of the array types.
- `text`: writes numbers and names for people.
- `patterns`: compiles regular expressions when they are first used.
- `immutable`: a dataclass that is quick to define.
- `extras`: checks for optional dependencies.
- `public`: marks the names that users import.
- `old_modules`: lets old pickles find those names.
- `startup`: handles Ctrl-C and garbage collection while the command is starting.
- `system`: says which operating system this is.
"""
