"""What the optimum would be if one decision were reversed, or one limit dropped, for `explain`.

- `relaxed`: a problem without some of its limits.
- `conflict`: if nothing fits, the limits and fixed items that are to blame.
- `reversals`: what is known of the best selections with and without each item.
- `flips`: a dynamic program that settles nearly all of those at once, for independent weights.
- `losses`: the bounds with which that program is planned.
- `gains`: what is known of the best selection without each limit.
- `searches`: runs a search for each question that is left, and shares out the time.

docs/internals/explain-and-frontier.md describes the methods.
"""
